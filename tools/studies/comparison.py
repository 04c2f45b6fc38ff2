"""One result of a simulation beside its independent value."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Comparison:
    quantity: str
    found: float
    expected: float
    source: str
    bound: float
    """The largest difference that passes, in the unit of the values."""

    @property
    def passes(self) -> bool:
        return bool(abs(self.found - self.expected) <= self.bound)

    def __str__(self) -> str:
        verdict = "pass" if self.passes else "FAIL"
        expected = f"{self.expected:.5g} ± {self.bound:.2g} ({self.source})"
        return f"{verdict}  {self.quantity}: {self.found:.5g}, expected {expected}"


def relative(quantity: str, found: float, expected: float, source: str, share: float) -> Comparison:
    return Comparison(quantity, found, expected, source, share * abs(expected))


def conserved(quantity: str, change: float, bound: float) -> Comparison:
    return Comparison(quantity, change, 0, "conservation law", bound)
