from dataclasses import dataclass, field, fields
from typing import Any


@dataclass
class Report:
    #: For each fault: its name, whether it stopped the clock, and how long recovery took.
    faults: list[dict[str, Any]] = field(default_factory=list)
    acknowledged_bids: int = 0
    resent_confirmations: int = 0
    records_verified: int = 0
    lost_bids: list[str] = field(default_factory=list)
    wrong_results: list[str] = field(default_factory=list)
    #: Something did not come back unaided, so its auction could not be played to the end.
    stuck: list[str] = field(default_factory=list)
    #: A probe or a page hid the fault, or somebody was kept waiting for longer than is promised.
    broken_promises: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not (self.lost_bids or self.wrong_results or self.stuck or self.broken_promises)

    def __add__(self, other: "Report") -> "Report":
        return Report(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))

    def note(self, findings: list[str], finding: str) -> None:
        if finding not in findings:
            findings.append(finding)
            print(f"  FAILED {finding}", flush=True)

    def figures(self) -> dict[str, Any]:
        slowest = {
            f"slowest_{name}": max((fault[name] for fault in self.faults), default=0)
            for name in ("recovery_seconds", "probe_seconds", "confirm_seconds")
        }
        return {
            "faults": len(self.faults),
            "lost_bids": len(self.lost_bids),
            "wrong_results": len(self.wrong_results),
            "stuck": len(self.stuck),
            "broken_promises": len(self.broken_promises),
            "acknowledged_bids": self.acknowledged_bids,
            "resent_confirmations": self.resent_confirmations,
            "outage_time_outs": sum(fault["stopped_clock"] for fault in self.faults),
            "records_verified": self.records_verified,
            **slowest,
        }
