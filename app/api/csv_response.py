"""An answer as a CSV download."""

import json

from fastapi import Response

from app.jobs.tables import Table, csv_text


class CsvResponse(Response):
    media_type = "text/csv"


def csv_download(table: Table, answer_json: str | bytes, file_stem: str) -> CsvResponse:
    disposition = f'attachment; filename="{file_stem}.csv"'
    text = csv_text(table(json.loads(answer_json)))
    return CsvResponse(text, headers={"Content-Disposition": disposition})
