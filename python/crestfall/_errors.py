"""The exceptions, and the library's messages in Python's words."""

# Where a keyword is not named as the library's setting is.
_KEYWORDS = {
    "the setting `back_offs`": "the setting `backoff_db`",
    "the setting `merge_option`": "the setting `merge_sbatch`",
    "the setting `option = ": "the setting `sbatch = ",
    "the setting `target`": "the setting `target_db`",
    "the setting `tone_power = File`": 'the setting `tone_power = "file"`',
    " = true`": " = True`",
    " = false`": " = False`",
    "`Slurm::scripts`": "`dry_run=True`",
    "`search_tones`": "`tones`",
    "`CancelPeaks`": "`cancel_peaks`",
}


def with_keywords(message: str) -> str:
    for phrase, own in _KEYWORDS.items():
        # A scenario's key is TOML, whose truth values are in lower case.
        if phrase.startswith(" =") and "the setting `" not in message:
            continue
        message = message.replace(phrase, own)
    return message


class Error(Exception):
    """The work could not be done. `cause` says where and why, and `help` what to do."""

    def __init__(self, cause: str, help: str) -> None:
        super().__init__(cause, help)
        self.cause = with_keywords(cause)
        self.help = with_keywords(help)

    def __str__(self) -> str:
        return f"{self.cause}\n  help: {self.help}"


class InputError(Error, ValueError):
    """A scenario, an argument, a file, or what your own method gave, is wrong."""


class WithheldError(Error, ValueError):
    """The counts do not support the level that was asked for."""
