"""The parts of the Failures tab."""
