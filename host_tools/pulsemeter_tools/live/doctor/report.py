"""What the doctor saw, and what it would change."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Finding:
    problem: str
    channel: str | None
    advice: str


@dataclass
class Report:
    facts: dict[str, str] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    def add(self, problem: str, advice: str, channel: str | None = None) -> None:
        self.findings.append(Finding(problem, channel, advice))
