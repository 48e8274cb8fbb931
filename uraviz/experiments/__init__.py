"""What a script holds: experiments, runs, and the ways to store and repeat them."""
