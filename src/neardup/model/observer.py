"""How the library tells of its work without printing."""


class Observer:
    """Ignores everything. The command line overrides it."""

    def __reduce__(self) -> tuple[type["Observer"], tuple[()]]:
        """In another process it says nothing."""
        return Observer, ()

    def begin(self, stage: str, unit: str) -> None:
        """A stage starts. Its total follows through `expect`, and may grow."""

    def expect(self, amount: int) -> None:
        """The stage has this much more to do."""

    def advance(self, amount: int) -> None:
        """This much more is done."""

    def warn(self, message: str) -> None:
        """The result may not be what the user meant."""

    def hint(self, message: str) -> None:
        """There is a better way, or a reason for a wait."""
