"""The bar of a question that takes many solves."""

from typing import Any

QUIET_SECONDS = 2.0  # before it shows unasked


def checked_progress(progress: object) -> bool | None:
    if progress not in (None, True, False):
        raise ValueError(f"progress is {progress!r}: it must be True, False or None")
    return None if progress is None else bool(progress)


def progress_bar(progress: bool | None, verbose: bool, **layout: Any) -> Any:
    """Unasked, it shows on a terminal that has no log."""
    from tqdm import tqdm

    disable = None if progress is None and not verbose else not progress
    return tqdm(disable=disable, delay=0 if progress else QUIET_SECONDS, miniters=0, leave=False, **layout)
