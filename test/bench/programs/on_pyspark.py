"""The workloads on PySpark's RDD API. It mirrors on-millrace.js, with NumPy where a PySpark user would reach for it."""
import gc
import json
import sys
import time
from operator import add

import numpy as np
from pyspark import SparkConf, SparkContext

plan = json.loads(sys.argv[1])
partitions = plan["partitions"]


def mix(n):
    product = n * 0x9E3779B1 & 0x7FFFFFFF
    return product ^ product >> 15


def rows_of(usual):
    return round(usual * plan["scale"])


def summary(pairs, score):
    return pairs.aggregate(
        (0, 0),
        lambda total, pair: (total[0] + 1, total[1] + score(pair[1])),
        lambda a, b: (a[0] + b[0], a[1] + b[1]),
    )


def word_count(sc):
    pairs = sc.textFile(plan["data"], partitions).flatMap(lambda line: [(word, 1) for word in line.split(" ") if word])
    return summary(pairs.reduceByKey(add), lambda count: count * count % 1000)


def reduce(sc):
    keys = rows_of(5e6)
    return summary(sc.range(2 * keys).map(lambda n: (mix(n % keys), n % 1000)).reduceByKey(add), lambda total: total)


def sort(sc):
    def marks(pairs):
        count = plain = weighted = 0
        for key, value in pairs:
            mark = (ord(key[9]) + ord(value[0])) % 8
            plain += mark
            weighted += mark * count
            count += 1
        yield count, plain, weighted

    rows = total = 0
    records = sc.textFile(plan["data"], partitions).map(lambda line: (line[:10], line[10:]))
    for count, plain, weighted in records.sortByKey().mapPartitions(marks).collect():
        total += weighted + rows * plain
        rows += count
    return rows, total


def join(sc):
    keys = rows_of(1e6)

    def fact(n):
        share = mix(n) / 2**31
        return int(keys * share * share * share * share), n % 1000

    names = sc.range(keys).map(lambda n: (n, f"name {n}"))
    return summary(sc.range(6 * keys).map(fact).join(names), lambda both: both[0] + len(both[1]))


def group(sc):
    keys = rows_of(2e5)
    groups = sc.range(50 * keys).map(lambda n: (mix(n) % keys, n % 1000)).groupByKey()
    return summary(groups, lambda values: len(values) * max(values))


def page_rank(sc):
    def shares(page):
        targets, rank = page[1]
        return [(target, rank / len(targets)) for target in targets]

    pages = rows_of(1e5)
    links = sc.range(pages).map(lambda page: (page, [mix(mix(page) + at) % pages for at in range(8)]))
    links = links.partitionBy(partitions).cache()
    ranks = links.mapValues(lambda targets: 1.0)
    for _ in range(10):
        ranks = links.join(ranks, partitions).flatMap(shares).reduceByKey(add, partitions)
        ranks = ranks.mapValues(lambda total: 0.15 + 0.85 * total)
    answer = summary(ranks, lambda rank: rank * rank)
    links.unpersist(True)
    return answer


def logistic(sc):
    def block(numbers):
        x = mix(10 * np.fromiter(numbers, np.int64)[:, None] + np.arange(10)) / 2**30 - 1
        yield x, np.where(x[:, 0] + x[:, 3] > x[:, 7], 1.0, -1.0)

    def gradient(points, weights):
        x, y = points
        return ((1 / (1 + np.exp(-y * (x @ weights))) - 1) * y) @ x

    count = rows_of(2e6)
    blocks = sc.range(count).mapPartitions(block).cache()
    weights = np.full(10, 0.1)
    for _ in range(40):
        weights = weights - blocks.map(lambda points: gradient(points, weights)).reduce(add) / count
    blocks.unpersist(True)
    return weights.tolist()


WORKLOADS = {
    "word-count": word_count,
    "reduce": reduce,
    "sort": sort,
    "join": join,
    "group": group,
    "page-rank": page_rank,
    "logistic": logistic,
}

settings = {
    "spark.default.parallelism": partitions,
    "spark.driver.memory": f"{plan['memoryMb']}m",
    "spark.python.worker.memory": f"{plan['memoryMb'] // 2}m",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.driver.host": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.log.level": "ERROR",
}
with SparkContext("local[2]", "bench", conf=SparkConf().setAll(settings.items())) as context:
    for _ in range(plan["runs"]):
        started = time.perf_counter()
        answer = WORKLOADS[plan["workload"]](context)
        print("RESULT", json.dumps({"seconds": time.perf_counter() - started, "answer": answer}), flush=True)
        gc.collect()
        time.sleep(0.2)
