"""This bench's saved analyzer."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from calib.errors import CalibError
from calib.home import data_folder
from calib.saving import write_whole
from instruments.dialects import Dialect


@dataclass(frozen=True)
class Address:
    resource: str
    dialect: Dialect | None = None


def saved_address() -> Address | None:
    try:
        saved = json.loads(_path().read_bytes())
        dialect = saved.get("dialect")
        return Address(saved["resource"].strip(), Dialect(dialect) if dialect else None)
    except FileNotFoundError:
        return None
    except (ValueError, KeyError, AttributeError) as error:
        raise CalibError(
            f"The default analyzer in '{_path()}' cannot be read. "
            "Save it again with 'calib instrument default RESOURCE'."
        ) from error


def save_address(address: Address | None) -> None:
    path = _path()
    if address is None:
        path.unlink(missing_ok=True)
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole({path: json.dumps(asdict(address), indent=2).encode() + b"\n"})


def _path() -> Path:
    return data_folder() / "analyzer.json"
