"""Statistics, variograms and kriging."""
