"""The states that a trajectory visits, held as small numbers, and the steps between them."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cirqmix.chains.digits import read_number
from cirqmix.chains.raw import check_shape
from cirqmix.errors import InputError

#: The name that ends a run.
END = "\x01"
_MISSING = {"", "NA", "<NA>", "N/A", "n/a", "#N/A", "nan", "NaN", "NAN", "-nan"}
_MAYBE_MISSING = {"null", "NULL", "na", "?", "None"}
_BATCH = 2**18
_MANY_NAMES = 5000


def is_missing(name: str) -> bool:
    """deeptime gives -1 to a frame that is in no state."""
    return name in _MISSING or read_number(name) == -1


def on_lines(lines: Sequence[int] | np.ndarray, unit: str = "line") -> Callable[[int], str]:
    return lambda index: f"{unit} {lines[index]}"


class Steps(NamedTuple):
    labels: list[str]
    counts: sparse.csr_array
    visits: int
    runs: int
    missing: int


class Visits:
    """Each visit takes a byte or two, however long its name is."""

    def __init__(self, name_of: Callable[[str], str] = str) -> None:
        """`name_of` is called once for each different cell."""
        self._name_of = name_of
        self._codes: dict[str, int] = defaultdict(itertools.count().__next__)
        self._pieces: list[np.ndarray] = []
        #: For each code: its name, where it first stands, and how often it occurs.
        self.names: list[str] = []
        self.places: list[str] = []
        self.tally = np.zeros(0, dtype=np.int64)

    def add(self, cells: Sequence[str], place: Callable[[int], str]) -> np.ndarray:
        """Gives their codes. `place` says where the cell at an index stands."""
        known = len(self._codes)
        codes = np.fromiter(map(self._codes.__getitem__, cells), np.uint32, len(cells))
        if len(self._codes) > known:
            fresh = np.flatnonzero(codes >= known)
            for index in fresh[np.unique(codes[fresh], return_index=True)[1]].tolist():
                self.names.append(END if cells[index] == END else self._name_of(cells[index]))
                self.places.append(place(index))
        tally = np.bincount(codes, minlength=len(self.names))
        tally[:known] += self.tally
        self.tally = tally
        self._pieces.append(codes.astype(np.min_scalar_type(len(self.names))))
        if known < _MANY_NAMES <= len(self.names):
            # Coordinates never repeat, and would fill the memory before they were refused.
            self._labels(may_have_titles=True)
        return codes

    def end_run(self) -> None:
        self.add([END], str)

    def codes(self) -> np.ndarray:
        self._pieces = [np.concatenate(self._pieces or [np.zeros(0, np.uint8)])]
        return self._pieces[0]

    def drop(self, is_dropped: np.ndarray) -> None:
        """Forget the visits with these codes, and join what they stood between."""
        if is_dropped.any():
            codes = self.codes()
            self._pieces = [codes[~is_dropped[codes]]]
            self.tally[is_dropped] = 0

    def are_words(self) -> bool:
        states = self._states()
        words = [code for code in states if read_number(self.names[code]) is None]
        return bool(2 * self.tally[words].sum() >= self.tally[states].sum())

    def _states(self) -> list[int]:
        return [
            code
            for code, name in enumerate(self.names)
            if self.tally[code] and name != END and not is_missing(name)
        ]

    def _labels(self, *, may_have_titles: bool = False) -> dict[int, str | int]:
        """For the codes that are states."""
        labels: dict[int, str | int] = {code: self.names[code] for code in self._states()}
        if self.are_words():
            self._check_maybe_missing(list(labels))
            return labels
        for code in labels:
            number = read_number(self.names[code])
            if number is None and may_have_titles:
                continue
            if number is None or not 0 <= number < 2**53 or number % 1:
                raise InputError(
                    f"{self.places[code]} is no state. Number the states with whole numbers from "
                    "0 up, or name them all with words; cluster coordinates first."
                )
            labels[code] = int(number)
        return labels

    def _check_maybe_missing(self, states: list[int]) -> None:
        # Beside Light and Heavy, None is a level like them.
        are_titled = all(self.names[code][0].isupper() for code in states)
        for code in states:
            name = self.names[code]
            if name in _MAYBE_MISSING and not (name == "None" and are_titled):
                raise InputError(
                    f"{self.places[code]} has {name!r}, which could be a state or a missing one. "
                    "Write NA for a missing state, and otherwise rename it."
                )

    def steps(self, lag: int) -> Steps:
        """Counts the pairs of visits `lag` apart that have no break between them."""
        labels = self._labels()
        if not labels:
            raise InputError("the file holds no states. Write one on each line.")
        distinct, order = np.unique(list(labels.values()), return_inverse=True)
        check_shape((max(len(distinct), 2),) * 2)
        state_of = np.full(len(self.names), -1, dtype=np.int32)
        state_of[list(labels)] = order
        codes, shape = self.codes(), (len(distinct),) * 2
        counts, runs, last_break = sparse.csr_array(shape), 0, -1
        for start in range(0, len(codes), _BATCH):
            states = state_of[codes[start : start + _BATCH]]
            places = np.arange(start, start + len(states))
            breaks = np.maximum.accumulate(np.where(states < 0, places, last_break))
            last_break, ages = breaks[-1], places - breaks
            runs += int(np.count_nonzero(ages == 1))
            ends = np.flatnonzero(ages > min(lag, len(codes)))
            if ends.size:
                sources = state_of[codes[start + ends - lag]].astype(np.int64)
                pairs, times = np.unique(sources * shape[0] + states[ends], return_counts=True)
                counts += sparse.csr_array((times, np.divmod(pairs, shape[0])), shape)
        missing = [code for code, name in enumerate(self.names) if name and is_missing(name)]
        visits = int(self.tally[list(labels)].sum())
        return Steps([*map(str, distinct)], counts, visits, runs, int(self.tally[missing].sum()))
