"""One JSON object a line, with nothing in it that could be a bid or a secret."""

import json
import logging
import traceback
from datetime import UTC, datetime
from typing import Any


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
            line["message"] = record.getMessage()
        if error:
            line["error"] = type(error).__qualname__
            line["frames"] = [
                f"{frame.filename}:{frame.lineno} {frame.name}"
                for frame in traceback.extract_tb(error.__traceback__)
            ]
        return json.dumps(line)
