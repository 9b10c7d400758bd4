"""One JSON object a line, with nothing in it that could be a bid or a secret."""

import json
import logging
import traceback
from copy import copy
from datetime import UTC, datetime
from typing import Any


def _message(record: logging.LogRecord) -> str:
    plain = copy(record)
    if isinstance(record.args, tuple):
        plain.args = tuple(
            type(each).__qualname__ if isinstance(each, BaseException) else each
            for each in record.args
        )
    return plain.getMessage()


class JsonFormatter(logging.Formatter):
    """An exception's text can quote a database row, and a path can hold a token.

    So an exception is given by its type and frames, and a request by its route's name.
    """

    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, Any] = {
            "at": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "process": record.process,
        }
        error = record.exc_info[1] if record.exc_info else None
        if request := getattr(record, "request", None):
            match = getattr(request, "resolver_match", None)
            line["message"] = "A request failed"
            line["route"] = match.view_name if match else None
            line["status"] = getattr(record, "status_code", None)
        elif error and isinstance(record.args, dict):  # Celery's, which quotes the exception
            line["message"] = f"Task {record.args.get('name')} failed"
        else:
            line["message"] = _message(record)
        if error:
            line["error"] = type(error).__qualname__
            line["frames"] = [
                f"{frame.filename}:{frame.lineno} {frame.name}"
                for frame in traceback.extract_tb(error.__traceback__)
            ]
        return json.dumps(line)
