"""When the next report is due, and when guidance may work. Times are monotonic seconds."""

import math

from daaproc.messages import ALERT_LEVELS, AlertLevel

# Timers fire late and cycles vary in cost, so aim a little inside the promised period.
_PERIOD_SHARE = 0.95
_ADVICE_PERIOD_SHARE = 0.75
_MOST_SCANS_A_CYCLE = 32
_LEAST_INTAKE_S = 0.002
# After a report, ZeroMQ's thread and the subscriber may need this very core to deliver it.
_DELIVERY_S = 0.0015
# With nothing else to do, guidance still hands the event loop back this often.
_IDLE_SPELL_S = 0.002
# Guidance that has found too few gaps for this long gets a share of every turn.
_PATIENCE_S = 0.02
_BUSY_SHARE = 1 / 8


class Pacing:
    """Reports come on every scan and on a timer. Guidance fits into the gaps between them."""

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s * _PERIOD_SHARE
        self.report_due_at = self.delivered_at = -math.inf
        self._report_cost_s = 0.0
        self._level = self._advised_level = 0
        self._advice_begun_at = -math.inf
        self.advising = False

    @property
    def intake_s(self) -> float:
        """How long a turn may spend on one lane: a fair share, even if cycles never pause."""
        return max(_LEAST_INTAKE_S, self._report_cost_s / 2)

    def scans_to_take(self, waited_s: float) -> int:
        """Each scan gets its own report, unless they have piled up: then several share one."""
        return _MOST_SCANS_A_CYCLE if waited_s > self._period_s / 2 else 1

    def reported(self, began_at: float, ended_at: float, alert: AlertLevel) -> None:
        """A report is out."""
        self._report_cost_s = ended_at - began_at
        self.report_due_at = began_at + self._period_s
        self.delivered_at = ended_at + _DELIVERY_S
        self._level = ALERT_LEVELS.index(alert)

    def advice_due(self, now: float) -> bool:
        """Whether to begin on the last report: about once a period, and on a rising alert."""
        old = now - self._advice_begun_at >= _ADVICE_PERIOD_SHARE * self._period_s
        return not self.advising and (old or self._level > self._advised_level)

    def advice_begun(self, now: float) -> None:
        """The last report is in hand."""
        self.advising, self._advice_begun_at, self._advised_level = True, now, self._level

    def advice_ended(self) -> None:
        """If the alert has risen meanwhile, a report is due at once, to begin again on."""
        self.advising = False
        if self._level > self._advised_level:
            self.report_due_at = -math.inf

    def advice_age_s(self, now: float) -> float:
        """For how long the guidance in hand has been so; 0 if there is none."""
        return now - self._advice_begun_at if self.advising else 0.0

    def owed_s(self, now: float, turn_s: float) -> float:
        """How long guidance may work after a turn of that length, whatever is waiting."""
        return _BUSY_SHARE * turn_s if self.advice_age_s(now) > _PATIENCE_S else 0.0

    def spare_s(self, now: float) -> float:
        """How long it may work for as long as nothing is waiting."""
        if not self.advising or now < self.delivered_at:
            return 0.0
        return max(min(_IDLE_SPELL_S, self.report_due_at - now), 0.0)
