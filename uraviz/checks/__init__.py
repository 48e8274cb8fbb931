"""`uraviz.check`: tries a part against its contract, and says in plain words where it breaks it."""
