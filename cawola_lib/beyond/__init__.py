"""Our additions to the paper: plain functions on arrays, which plug in as a user's would."""
