"""The app: state, jobs, views and the shell."""
