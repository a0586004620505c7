"""The examples and the checks of the sweep over all bloqs."""
