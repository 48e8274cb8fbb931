"""Which codewords of different slots belong to one user."""
