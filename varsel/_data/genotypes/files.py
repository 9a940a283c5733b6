"""The three files of PLINK 1: calls in the .bed, variants in the .bim, and samples in the .fam."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varsel._core.packed.codes import code_counts
from varsel._runtime.report import counted

_MAGIC, _VARIANT_MAJOR = b"\x6c\x1b", b"\x01"
_PGEN_MODES = b"\x02\x03\x04\x10\x11\x20\x21"
_VARIANTS_TO_CHECK = 500
_IMPOSSIBLE = -60  # a log of a chance; linked variants overstate the evidence many times


@dataclass(frozen=True)
class BedFile:
    """It pickles as its path, and is mapped on first use."""

    path: str
    n_samples: int
    n_variants: int

    @cached_property
    def codes(self) -> NDArray[np.uint8]:
        """Variants x bytes."""
        with open(self.path, "rb") as file:
            self._check_header(file.read(3))
            self._check_size(os.fstat(file.fileno()).st_size - 3)
            return np.asarray(np.memmap(file, np.uint8, "r", 3, (self.n_variants, -(-self.n_samples // 4))))

    def __reduce__(self) -> tuple[Any, ...]:
        return BedFile, (self.path, self.n_samples, self.n_variants)

    def check_padding(self) -> None:
        """The file's size shows the samples only to within a byte. What follows the last must be blank."""
        variants, n = np.arange(0, self.n_variants, -(-self.n_variants // _VARIANTS_TO_CHECK)), self.n_samples
        last_bytes, fault = self.codes[variants, -1], ""
        if n % 4 and np.ptp(last_bytes >> 2 * (n % 4)):
            fault = "calls for more samples than"
        elif n % 4 != 1 and not (last_bytes >> 2 * ((n - 1) % 4)).any():
            shares = code_counts(self.codes, variants, np.arange(n))[:, 0] / n
            fault = "only blanks for the last of" * bool(np.log(shares).sum() < _IMPOSSIBLE)
        if fault:
            raise ValueError(
                f"{self.path} has {fault} the {n:,} samples in its .fam file, so the two do not belong "
                "together. If you are sure that they do, pass check_padding=False"
            )

    def _check_header(self, header: bytes) -> None:
        if header[:2] != _MAGIC or len(header) < 3:
            if _MAGIC.startswith(header):
                raise ValueError(f"{self.path} is truncated: it has only {counted(len(header), 'byte')}")
            hint = "; it is compressed, so unpack it first" * header.startswith(b"\x1f\x8b")
            raise ValueError(
                f"{self.path} is no .bed file: its magic number is {header.hex(' ')}, not 6c 1b 01{hint}"
            )
        if header[2:] != _VARIANT_MAJOR:
            kind = (
                "is in sample-major order"
                if not header[2]
                else f"has the unknown mode {header[2:].hex()} in its magic number"
            )
            kind = "is in PLINK 2's .pgen format" if header[2:] in _PGEN_MODES else kind
            raise ValueError(
                f"{self.path} {kind}; plink --make-bed writes the variant-major .bed that is needed"
            )

    def _check_size(self, size: int) -> None:
        width, n, p = -(-self.n_samples // 4), self.n_samples, self.n_variants
        if size == width * p:
            return
        causes = ["the .bed file is truncated"] * (size < width * p)
        if size and size % width == 0:
            causes.append(f"the .bim file has the wrong length, and should have {size // width:,} lines")
        if size and size % p == 0:
            most = 4 * size // p
            causes.append(
                f"the .fam file has the wrong length, and should have {most - 3:,} to {most:,} lines"
            )
        cause = ", or ".join(causes) or "the files do not belong together"
        raise ValueError(
            f"{self.path} has {size + 3:,} bytes, but the {n:,} samples in its .fam file and the {p:,} "
            f"variants in its .bim file take {width * p + 3:,}; {cause}"
        )


def paths_of(path: str | os.PathLike[str]) -> list[Path]:
    """Of the .bed, .bim and .fam files, from that of any of them or from what they share."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be that of a .bed file, got {type(path).__name__}")
    given, suffixes = Path(path).expanduser().absolute(), (".bed", ".bim", ".fam")
    is_named = given.suffix.lower() in suffixes
    stem, is_upper = given.stem if is_named else given.name, is_named and given.suffix.isupper()
    paths = [given.with_name(stem + (suffix.upper() if is_upper else suffix)) for suffix in suffixes]
    if lacking := [one for one in paths if not one.is_file()]:
        raise FileNotFoundError(
            f"there is no file {lacking[0]}; a .bed file needs its .bim and .fam beside it"
        )
    return paths


def read_fields(path: Path, noun: str) -> NDArray[Any]:
    """Lines x 6, as text."""
    content = path.read_bytes()
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    lines, shared = [], dict[str, str]()  # most fields repeat, and each text is then held once
    for number, line in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1):
        if len(fields := line.split()) not in (0, 6) and len(fields := line.strip().split("\t")) != 6:
            raise ValueError(
                f"line {number:,} of {path} has {counted(len(line.split()), 'field')}, and not 6"
            )
        lines += [shared.setdefault(field, field) for field in fields]
    if not lines:
        raise ValueError(f"{path} is empty, but must have a line for each {noun}")
    return np.array(lines, object).reshape(-1, 6)


def as_positions(path: Path, fields: NDArray[Any]) -> NDArray[np.int64]:
    """R writes 100000 as 1e+05."""
    try:
        return fields.astype(np.float64).astype(np.int64)
    except ValueError as error:
        raise ValueError(f"{path} must have positions in its fourth field, and no header: {error}") from None
