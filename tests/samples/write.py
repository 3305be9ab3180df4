"""Writes the binary samples in this folder with the programs that users' files come from.

pip install openpyxl polars pyarrow xlsxwriter && python tests/samples/write.py
"""

from datetime import datetime
from decimal import Decimal
from pathlib import Path

import openpyxl
import polars
import pyarrow
import xlsxwriter
from pyarrow.parquet import write_table

FOLDER = Path(__file__).parent
TIMES = [datetime(2024, 1, 31, 12), datetime(2024, 2, 1, 8, 30)]
RATINGS = {"user_id": [1, 2], "item_id": ["10", "20"], "rating": [4.5, 3.0], "rated_at": TIMES}


def write_parquet(name: str, table: pyarrow.Table, **options: object) -> None:
    write_table(table, FOLDER / f"{name}.parquet", store_schema=False, write_statistics=False, **options)


def write_tables() -> None:
    ratings = pyarrow.table(RATINGS)
    write_parquet("ratings-snappy", ratings, row_group_size=1)
    write_parquet("ratings-lz4", ratings, compression="lz4", data_page_version="2.0")
    polars.DataFrame(RATINGS).cast({"rated_at": polars.Datetime("ns")}).write_parquet(FOLDER / "ratings-zstd.parquet")
    decimals = ratings.set_column(2, "rating", [[Decimal("4.50"), Decimal("3.00")]])
    write_parquet("ratings-gzip", decimals, compression="gzip", use_deprecated_int96_timestamps=True)
    encodings = {"user_id": "DELTA_BINARY_PACKED", "item_id": "DELTA_BYTE_ARRAY", "rating": "BYTE_STREAM_SPLIT"}
    write_parquet("ratings-delta", ratings, compression="none", use_dictionary=False, column_encoding=encodings)
    items = {"id": [1, 2], "title": ["Heist, The", None], "genres": [["Crime", "Noir"], None], "available": [True, False]}
    write_parquet("items", pyarrow.table(items), compression="none")
    vectors = pyarrow.array([[0.1, -0.002], None], pyarrow.list_(pyarrow.float32()))
    write_parquet("vectors", pyarrow.table({"item": ["a", "b"], "title": ["A", "B"], "vector": vectors}))
    events = {
        "event_timestamp": [1706702400000000, 1706776200000000],
        "event_name": ["session_start", "purchase"],
        "user_id": [None, "ada"],
        "user_pseudo_id": ["11.170", "11.170"],
        "items": [[], [{"item_id": "A", "price": 2.0}, {"item_id": "B", "price": None}]],
    }
    write_parquet("events", pyarrow.table(events), compression="none")


def write_workbooks() -> None:
    with xlsxwriter.Workbook(FOLDER / "shop.xlsx", {"default_date_format": "d/m/yy h:mm", "date_1904": True}) as book:
        book.add_worksheet("Notes").write("A1", "Exported in 2024")
        ratings = book.add_worksheet("Ratings")
        ratings.write("B1", "Our ratings")
        ratings.write_row("B3", [*RATINGS, "remark"])
        for row, cells in enumerate(zip(*RATINGS.values())):
            ratings.write_row(3 + row, 1, cells)
        ratings.write("F4", 'Two\nlines, and a "quote"')
        products = book.add_worksheet("Products")
        products.write_row("A1", ["sku", "title", "tags"])
        products.write_row("A2", ["007", "Heist, The", "Crime|Noir"])
    book = openpyxl.Workbook()
    for year, rating in (("2023", 2), ("2024", "#DIV/0!")):
        sheet = book.create_sheet(year)
        for cells in (["user", "item", "rating"], [1, 10, 4], [], [2, 20, rating]):
            sheet.append(cells)
    book.save(FOLDER / "years.xlsx")


write_tables()
write_workbooks()
