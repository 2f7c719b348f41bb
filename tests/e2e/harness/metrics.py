"""What /metrics says."""

import re

from tools.loopback import request


class Metrics:
    def __init__(self, weir):
        reply = request(weir.ports["http"], "/metrics")
        if reply.status != 200:
            raise AssertionError(f"/metrics replied {reply.status}: {reply.text}")
        self.text = reply.text
        self._samples = [
            (name, dict(re.findall(r'(\w+)="((?:[^"\\]|\\.)*)"', labels)), float(value))
            for name, labels, value in re.findall(r"(?m)^(\w+)(\{.*\}|) (\S+)$", self.text)
        ]
        self.names = {name for name, _, _ in self._samples}

    def total(self, name, **labels):
        """The sum of the samples with these labels, or None if there is none."""
        found = [v for n, own, v in self._samples if n == name and labels.items() <= own.items()]
        return sum(found) if found else None
