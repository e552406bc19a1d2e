"""Wrong results of earlier releases that are now corrected, so that `verify` can name them."""

from dataclasses import dataclass

from nabcd_report.errors import InputError


@dataclass(frozen=True, order=True)
class Correction:
    releases: tuple[int, ...]  # those that had the fault; no other is ever blamed for it
    fault: str


REPEATS = Correction(
    (1,), "it counted repeated rows as patients unless their id was called USUBJID"
)
ROW_NAMES = Correction((1,), "it shifted the columns of a file in which R had written row names")
BARE_NA = Correction((1,), "it took the NA that R writes for a missing value as a label")
SHORT_NUMBERS = Correction(
    (1,), "it did not match a code to a number that was stored with fewer digits"
)
LABEL_ROW = Correction((1,), "it took a row of labels under the header for a patient")
CUT_TRANSPORT = Correction((1,), "it did not notice that a version 8 transport file was cut short")
NUMPY_2_5 = Correction(
    (1,), "with NumPy 2.5 or later it drew other resamples of tied and categorical values"
)
KOREAN = Correction((1, 2), "it read Korean text as Chinese")
MIXED_UNITS = Correction((1, 2), "it compared values that the file gives in different units")
NA_LABEL = Correction((2,), "it took the label NA for missing because other cells were quoted")
ID_CASE = Correction((2,), "it took ids that differ in case for one patient")
MERGED_PATIENTS = Correction((2,), "it collapsed the rows of different patients")
OTHER_STUDY = Correction((2,), "it joined rows of another study")
RECODED_SITE = Correction((2,), "it lost joined values where the files disagree on the site")
MIXED_PARAMETERS = Correction((2,), "it joined the rows of several parameters as one")
TWICE_NAMED = Correction((2,), "it took the last of two columns of one name in an R file")
OLD_HAVEN = Correction((2,), "it ignored the labels and missing values of haven's older classes")
DATE_TIMES = Correction((2,), "it took R's date-times for numbers")
LATER_STREAM = Correction((2,), "it dropped a later part of a compressed file")
R_SHORT_FORMS = Correction(
    (1, 2, 3), "it misread numbers that R had stored as text, or as a falling sequence"
)
MERGED_CELLS = Correction((1, 2, 3), "it read the merged cells of an .ods file as missing")
LOW_UPPER_LIMIT = Correction(
    (1, 2, 3, 4, 5, 6), "it relied on an upper confidence limit that was below its estimate"
)


class Corrected(InputError):
    """Internal: the refusal of what an earlier release accepted and got wrong."""

    def __init__(self, message: str, correction: Correction | None = None) -> None:
        super().__init__(message)
        self.correction = correction
