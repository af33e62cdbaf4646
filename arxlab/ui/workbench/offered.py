"""The inputs that the workbench has offered for download, and the check of a log against them."""

from collections import deque
from functools import lru_cache

from arxlab.practice import PlanCheck, Record
from arxlab.practice.planning.check import Offer, check_log, same_period
from arxlab.ui.upload import Uploaded

_REMEMBERED = 100


class Offered:
    """The page does not say which link was clicked, so every input that had one is kept."""

    def __init__(self) -> None:
        self._offers: deque[tuple[tuple[Uploaded, ...], Offer]] = deque(maxlen=_REMEMBERED)
        self._added = 0
        self._check = lru_cache(maxsize=1)(self._against_earlier_offers)

    def add(self, files: tuple[Uploaded, ...], offers: list[Offer]) -> None:
        """Keep these `offers`, which were planned from the logs in `files`."""
        for offer in offers:
            if not any(offer.y is known.y for _, known in self._offers):
                self._offers.append((files, offer))
                self._added += 1

    def check(self, file: Uploaded, record: Record) -> PlanCheck | None:
        """The check of the last log of `record`, read from `file`. None if no plan is known."""
        return self._check(file, record, self._added)

    def _against_earlier_offers(self, file: Uploaded, record: Record, _: int) -> PlanCheck | None:
        channels = record.input_names, record.output_names
        offers = [
            offer
            for files, offer in self._offers
            if file not in files
            and (offer.names, offer.earlier.output_names) == channels
            and same_period(offer.earlier.dt, record.dt)
        ]
        return check_log(record.logs()[-1], offers) if offers else None
