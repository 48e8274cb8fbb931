"""The parts of the Curves tab."""
