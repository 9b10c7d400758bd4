"""One set of terms across the apps: which they are, their values, and what keeps them frozen."""
