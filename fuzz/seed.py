"""Puts the first inputs into a corpus: small sound ones, so that the fuzzer starts past the parsers' first checks."""

import gzip
import io
import struct
import sys
import zipfile
from pathlib import Path

FOLDER = Path(__file__).parent
NO_OPTION = 31
# The bytes that mark a format, which its target adds.
MARK = 4
MICROS = 1_706_702_400_000_000
TEXTS = [
    'user,item,rating,time\n1,a,4.5,2024-01-31 12:00\n2,"b\nc",3,1706702400\n',
    "1::10::4::1706702400\n",
    "1:\n88,3,2005-09-06\n",
    "1,10,555,pv,1706702400\n",
    'user\titem\tstars\tbody\n1\t2\t3\t"a\n4\t5\t1\tb"\n',
    "Name,Email,Financial Status,Created at,Lineitem quantity,Lineitem name,Lineitem sku\n"
    "#1,a@b,paid,1/31/24,1,Mug,M\n#1,,,,-1,Pot,\n",
    "order_id,customer_id,billing_email,line_item_1,line_item_2\n1,0,a@b,product_id:7,name:x|product_id:8\n",
    'Handle,Title,Tags,Published,Variant SKU\nm,Mug,"a, b",true,M1\nm,,,,M2\n',
    "ID,Type,SKU,Name,Published,Categories,Tags\n1,simple,M,Mug,1,a\\;b,c\n",
    '{"event_name":"buy","user_pseudo_id":"1.2","event_timestamp":1706702400000000,"items":[{"item_id":"A"}]}\n',
    "[{'user': 1, 'item': u'\\xe9', 'rating': 4, 'title': None, 'tags': [['a']]}]",
    '{"user":{"0":1},"item":{"0":2},"rating":{"0":3}}',
    "CREATE TABLE r (user, item, rating, title);\nINSERT INTO r VALUES (1,'a',4,NULL);\n",
    "<rss><item><g:id>1</g:id><title>a &amp; b</title></item></rss>",
]
FILTERS = [
    'price < 5 AND stock.DE > 0 AND NOT size IN ["M", "\\u00e9"]',
    "published > now - 7d OR (tags = $sizes AND stock EXISTS)",
    "group != @item.group AND price <= @item.price * 1.5 + 1",
    "size IN @user.sizes AND price < @user.most * 2 OR brand = @user.brand",
    "id IN [1, 2] or title >= b or sale = true or published < 2024-05-01T10:00:00Z or price < $most",
]
WORKBOOK = (
    '<worksheet><dimension ref="A1:D2"/><sheetData><row r="1"><c t="s"><v>0</v></c><c t="s"><v>1</v></c>'
    '<c t="inlineStr"><is><t>rating</t></is></c><c t="str"><v>date</v></c></row>'
    '<row><c r="A2"><v>1</v></c><c t="b"><v>1</v></c><c><v>4.5</v></c><c s="1"><v>45322.5</v></c></row>'
    "</sheetData></worksheet>\0"
    "<sst><si><t>user</t></si><si><r><t>item</t></r></si></sst>\0"
    '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>'
)


def zipped(method: int, *texts: str) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, text in zip("rs", texts, strict=False):
            archive.writestr(name, text)
    return file.getvalue()


def record(tag: int, key: int, body: bytes = b"") -> bytes:
    """One change of the feed. Those that the first format lacks travel inside the removal of nobody,
    and those that the second lacks as the events of nobody."""
    plain = struct.pack("<BII", tag, key, len(body)) + body
    if tag > 10:
        return record(6, 0xFFFFFFFF, plain + bytes(-len(plain) % 16))
    return plain if tag <= 5 else record(3, 0xFFFFFFFF, plain)


def feeds() -> list[bytes]:
    ratings = b"".join(struct.pack("<Idq", item, item + 1, MICROS + item) for item in range(3))
    events = b"".join(struct.pack("<IIq", item, item, MICROS - item) for item in range(3))
    writes = [record(1, 1, ratings), record(6, 1, events), record(5, 2, b'{"available":true,"tags":["t"],"title":"T"}')]
    old_fields = b'{"available":true,"tags":[],"title":null,'
    writes += [
        record(5, 1, old_fields + b'"properties":{"a":{"b":1},"c":["d"]},"group":"g","aliases":["x"]}'),
        record(5, 0xFFFFFFFF, old_fields + b'"patch":{"item":2,"properties":{"a":null,"c":2},"group":"g"}}'),
        record(11, 1, events[:16] + struct.pack("<d", 4.5)),
        record(15, 1, events[:16] + struct.pack("<Q", 7)),
        record(16, 1, struct.pack("<QBq", 1, 1, MICROS)),
        record(16, 2, struct.pack("<QB", 1, 0)),
    ]
    deletions = [
        record(2, 1, struct.pack("<I", 2)),
        record(7, 1, struct.pack("<I", 1)),
        record(7, 1, struct.pack("<II", 2, 2)),
        record(8, 0, struct.pack("<q", MICROS)),
        *(record(tag, 1) for tag in (3, 4, 9, 10)),
    ]
    return [ratings, events, *writes, *(b"".join(writes) + deletion for deletion in deletions)]


def files(corpus: str) -> list[bytes]:
    if corpus == "text":
        return [text.encode() for text in TEXTS] + [gzip.compress(TEXTS[0].encode())]
    if corpus == "parquet":
        return [path.read_bytes()[MARK:-MARK] for path in sorted(FOLDER.glob("../tests/samples/*.parquet"))]
    if corpus == "zip":
        return [zipped(zipfile.ZIP_DEFLATED, TEXTS[0])[MARK:], zipped(zipfile.ZIP_STORED, TEXTS[1], TEXTS[7])[MARK:]]
    return [WORKBOOK.encode()]


def seeds(corpus: str) -> list[bytes]:
    if corpus == "model":
        return [bytes([choice, 5 * choice, 0, 0, 0]) + struct.pack("<f", 1e11) for choice in range(16)]
    if corpus == "filter":
        return [text.encode() for text in FILTERS]
    if corpus == "feed":
        return [bytes([choice]) + feed for choice, feed in enumerate(feeds())]
    return [bytes([kind, NO_OPTION]) + file for file in files(corpus) for kind in range(3)]


for number, seed in enumerate(seeds(sys.argv[1])):
    (FOLDER / "corpus" / sys.argv[1] / f"seed-{number}").write_bytes(seed)
