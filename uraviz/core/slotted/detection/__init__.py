"""Which codewords a slot holds, and through which channels."""
