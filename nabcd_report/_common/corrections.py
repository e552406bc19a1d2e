"""Wrong results of release 1 that are now corrected, so that `verify` can name the reason."""

from nabcd_report.errors import InputError

REPEATS = "it counted repeated rows as patients unless their id was called USUBJID"
ROW_NAMES = "it shifted the columns of a file in which R had written row names"
BARE_NA = "it took the NA that R writes for a missing value as a label"
SHORT_NUMBERS = "it did not match a code to a number that was stored with fewer digits"
LABEL_ROW = "it took a row of labels under the header for a patient"
CUT_TRANSPORT = "it did not notice that a version 8 transport file was cut short"
NUMPY_2_5 = "with NumPy 2.5 or later it drew other resamples of tied and categorical values"


def refusal(message: str, correction: str) -> InputError:
    error = InputError(message)
    error.correction = correction
    return error
