"""The short forms (ALTREP) in which R's default format stores some vectors, written out as R would.

rdata's own versions turn NA into "nan" and 100000L into "1e+05", and cut a falling sequence short.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import rdata
from rdata.parser import CharFlags, RObject, RObjectInfo, RObjectType

from nabcd_report._common.limits import check_size

DIGITS = 15  # that as.character keeps
NA_BITS = 1954  # in the lower half of the NaN that R takes for NA


class ShortForms:
    """`constructors` is for rdata's parser. It notes any form that rdata would have got wrong."""

    def __init__(self) -> None:
        self.met_a_misread_form = False
        theirs = rdata.parser.DEFAULT_ALTREP_MAP
        self.constructors = {
            **theirs,
            b"wrap_list": theirs[b"wrap_real"],  # any wrapper is just its contents
            b"compact_intseq": lambda state: self._sequence(state, RObjectType.INT, np.int32),
            b"compact_realseq": lambda state: self._sequence(state, RObjectType.REAL, np.float64),
            b"deferred_string": self._strings,
        }

    def _sequence(self, state: Any, kind: RObjectType, dtype: Any) -> tuple[RObjectInfo, Any]:
        length, start, step = state.value
        check_size(8 * int(length))
        self.met_a_misread_form |= kind is RObjectType.INT and step < 0
        return _info(kind), (start + step * np.arange(int(length))).astype(dtype)

    def _strings(self, state: Any) -> tuple[RObjectInfo, Any]:
        """as.character of numbers, which keeps them with the options that were then in force."""
        numbers, options = state.value
        self.met_a_misread_form = True
        if numbers.info.type is RObjectType.INT:
            texts = [None if n is None else str(n) for n in np.ma.asarray(numbers.value).tolist()]
        else:
            values = np.asarray(numbers.value, dtype=np.float64)
            is_na = np.isnan(values) & (values.view(np.uint64) & 0xFFFFFFFF == NA_BITS)
            penalty, mark = int(options.value[0]), _decimal_mark(options)
            texts = [
                None if missing else _as_character(value, penalty).replace(".", mark)
                for value, missing in zip(values.tolist(), is_na, strict=True)
            ]
        info = replace(_info(RObjectType.CHAR), gp=CharFlags.ASCII)
        strings = {
            text: RObject(info, None if text is None else text.encode(), None)
            for text in set(texts)
        }
        return _info(RObjectType.STR), [strings[text] for text in texts]


def _info(kind: RObjectType) -> RObjectInfo:
    return RObjectInfo(kind, object=False, attributes=False, tag=False, gp=0, reference=0)


def _decimal_mark(options: Any) -> str:
    """R keeps OutDec as the one attribute, and only if it is no point."""
    if options.attributes is None:
        return "."
    return str(options.attributes.value[0].value[0].value.decode())


def _as_character(number: float, penalty: int) -> str:
    """Fixed, unless that is wider than the scientific form by more than R's option scipen."""
    if not np.isfinite(number):
        return {"nan": "NaN", "inf": "Inf", "-inf": "-Inf"}[str(number)]
    number += 0.0  # R shows no sign on a zero
    mantissa, exponent = f"{number:.{DIGITS - 1}e}".split("e")
    mantissa = mantissa.rstrip("0").rstrip(".")
    decimals = max(0, len(mantissa.partition(".")[2]) - int(exponent))
    fixed, scientific = f"{number:.{decimals}f}", f"{mantissa}e{exponent}"
    return fixed if len(fixed) <= len(scientific) + penalty else scientific
