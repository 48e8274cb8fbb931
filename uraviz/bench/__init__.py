"""Timings and long Monte Carlo runs, one benchmark a module. `uraviz bench` runs them."""
