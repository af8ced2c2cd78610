"""The fit of a model, and sources of draws from its fiber."""
