"""The set-up check: what is missing, how to get it, and a private install."""
