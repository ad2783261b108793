"""The one kind of failure that is the user's to mend."""


class InputError(ValueError):
    """A mistake in a file, a config or an argument. Its message names the place and the cause."""
