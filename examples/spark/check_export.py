"""Checks a bulk export on Spark, with the `fhir` tool of a generated crate.

    spark-submit check_export.py TOOL EXPORT RESULTS

RESULTS gets each line with its result, as Parquet with a folder for each verdict.
The summary of the whole export is printed, as JSON.
"""

import json
import subprocess
import sys
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from pyspark import SparkFiles
from pyspark.sql import DataFrame, Row, SparkSession
from pyspark.sql import functions as sql

# A task holds so many lines at a time.
BATCH = 20_000

SCHEMA = "verdict string, file string, line binary, result string"
Record = tuple[str, str | None, bytes | None, str]


def main(tool: str, export: str, results: str) -> None:
    spark = SparkSession.builder.appName("fhir check").getOrCreate()
    spark.sparkContext.addFile(tool)

    # Spark would otherwise end a line at a lone CR too, and mend what is not UTF-8.
    text = spark.read.text(export, lineSep="\n", pathGlobFilter="*.ndjson{,.gz}")
    lines = text.select(
        sql.input_file_name().alias("file"),
        sql.col("value").cast("binary").alias("line"),
    )

    # Spark keeps the output of one attempt of each task, so a retry counts nothing twice.
    records = lines.rdd.mapPartitions(partial(check, Path(tool).name))
    spark.createDataFrame(records, SCHEMA).write.partitionBy("verdict").parquet(results)

    print(merge(tool, spark.read.schema(SCHEMA).parquet(results)))


def check(name: str, partition: Iterable[Row]) -> Iterator[Record]:
    """Gives a record for each line, and one with a summary for each batch."""
    rows = iter(partition)
    while batch := list(islice(rows, BATCH)):
        with TemporaryDirectory() as folder:
            summary = Path(folder, "summary.json")
            command = [SparkFiles.get(name), "check", "--format=lines", "--jobs=1"]
            answers = subprocess.run(
                [*command, f"--save-summary={summary}", "-"],
                input=b"".join(row.line + b"\n" for row in batch),
                stdout=subprocess.PIPE,
                check=True,
            )
            for row, result in zip(batch, answers.stdout.splitlines(), strict=True):
                # A result starts with `{"verdict":"`.
                verdict = result.split(b'"', 4)[3].decode()
                yield verdict, row.file, row.line, result.decode()
            yield "summary", None, None, summary.read_text(encoding="utf-8")


def merge(tool: str, records: DataFrame) -> str:
    """Adds up the summaries, and makes sure that they account for the stored lines."""
    summaries = records.where("verdict = 'summary'").select("result").collect()
    merged = subprocess.run(
        [Path(tool).absolute(), "merge", "--format=json", "-"],
        input="".join(row.result for row in summaries),
        stdout=subprocess.PIPE,
        encoding="utf-8",
        check=False,
    )
    # 1 only says that some resource is invalid.
    if merged.returncode not in (0, 1):
        sys.exit("the summaries could not be merged")

    total = json.loads(merged.stdout)
    stored = {row[0]: row[1] for row in records.groupBy("verdict").count().collect()}
    invalid = stored.get("invalid", 0)
    resources = stored.get("valid", 0) + invalid
    if (resources, invalid) != (total["resources"], total["invalid"]):
        sys.exit(f"the summaries do not add up to the stored lines: {stored}")
    return merged.stdout.rstrip()


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
