"""The figures of a sweep: live in the app, composable in a notebook, and for print. All draw one `Chart`."""
