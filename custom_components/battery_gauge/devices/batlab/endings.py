"""Why a test or a slot stopped, and what that makes of the test."""

from ...model.errors import TranslatedError

OUTCOMES = ("completed", "stopped", "failed", "interrupted")

_OUTCOME_OF = {
    "finished": "completed",
    "user": "stopped",
    **dict.fromkeys(
        ("shutdown", "crash", "link_lost", "watchdog", "unit_reset"), "interrupted"
    ),
    **dict.fromkeys(
        (
            "cell_empty",
            "cell_reversed",
            "cell_too_deep",
            "cell_too_high",
            "cell_too_hot",
            "cell_too_cold",
            "no_temperature",
            "not_calibrated",
            "no_supply",
            "usb_low",
            "high_voltage",
            "low_voltage",
            "overcurrent",
            "no_current",
            "poor_contact",
            "mode_changed",
            "too_long",
            "bad_impedance",
            "write_not_taken",
            "error",
        ),
        "failed",
    ),
}
REASONS = tuple(_OUTCOME_OF)


class EndedError(Exception):
    """A test ends early, for one of REASONS."""

    def __init__(self, reason: str) -> None:
        """Initialize with the reason."""
        super().__init__(reason)
        self.reason = reason


def reason_for(error: EndedError | TranslatedError) -> str:
    """Return the member of REASONS for an error that ended a test."""
    if isinstance(error, EndedError):
        return error.reason
    if error.key in ("batlab_silent", "not_connected"):
        return "link_lost"
    return error.key if error.key in REASONS else "error"


def outcome_of(reason: str) -> str:
    """Return the member of OUTCOMES for a reason."""
    return _OUTCOME_OF[reason]
