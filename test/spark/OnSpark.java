import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.File;
import java.io.Serializable;
import java.nio.file.Files;
import java.util.*;
import org.apache.spark.HashPartitioner;
import org.apache.spark.Partitioner;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.*;
import org.apache.spark.api.java.Optional;
import org.apache.spark.util.StatCounter;
import scala.Tuple2;

/** Runs the pipelines of pipelines.json on Spark and writes outcomes.json. It mirrors on-millrace.ts case by case. */
public class OnSpark {
  static final ObjectMapper JSON = new ObjectMapper();
  static final Comparator<Object> ORDER = (Comparator<Object> & Serializable) OnSpark::compare;
  static JavaSparkContext sc;
  static File folder;

  public static void main(String[] args) throws Exception {
    folder = new File(args[0]);
    List<Object> outcomes = new ArrayList<>();
    JsonNode parallelism = null;
    for (JsonNode pipeline : JSON.readTree(new File(folder, "pipelines.json"))) {
      if (!pipeline.get("defaultParallelism").equals(parallelism)) start(parallelism = pipeline.get("defaultParallelism"));
      outcomes.add(run(pipeline, outcomes.size()));
    }
    sc.stop();
    JSON.writeValue(new File(folder, "outcomes.json"), outcomes);
  }

  static void start(JsonNode parallelism) {
    if (sc != null) sc.stop();
    SparkConf conf = new SparkConf().setMaster("local[2]").setAppName("millrace")
        .set("spark.driver.bindAddress", "127.0.0.1").set("spark.driver.host", "127.0.0.1")
        .set("spark.ui.enabled", "false").set("spark.log.level", "OFF")
        // Where data happens to be would otherwise steer coalesce.
        .set("spark.shuffle.reduceLocality.enabled", "false");
    if (!parallelism.isNull()) conf.set("spark.default.parallelism", parallelism.asText());
    sc = new JavaSparkContext(conf);
  }

  static Object run(JsonNode pipeline, int id) {
    JavaPairRDD<Object, Object> rdd = open(pipeline.get("source"));
    List<Object> shapes = new ArrayList<>(), results = new ArrayList<>();
    for (JsonNode step : pipeline.get("steps")) {
      rdd = apply(rdd, step);
      shapes.add(list(rdd.getNumPartitions(), rdd.partitioner().isPresent()));
    }
    for (JsonNode action : pipeline.get("actions")) {
      try {
        results.add(plain(act(rdd, action, new File(folder, "spark-" + id + "-" + results.size()))));
      } catch (Exception refused) {
        results.add("failed");
      }
    }
    return Map.of("shapes", shapes, "partitions", plain(rdd.glom().collect()), "results", results);
  }

  static JavaPairRDD<Object, Object> build(JsonNode lineage) {
    JavaPairRDD<Object, Object> rdd = open(lineage.get("source"));
    for (JsonNode step : lineage.get("steps")) rdd = apply(rdd, step);
    return rdd;
  }

  static JavaPairRDD<Object, Object> open(JsonNode source) {
    int n = source.path("n").asInt();
    switch (source.get("kind").asText()) {
      case "parallelize":
        List<Tuple2<Object, Object>> rows = new ArrayList<>();
        for (JsonNode row : source.get("rows")) rows.add(pair(JSON.convertValue(row.get(0), Object.class), row.get(1).asInt()));
        return sc.parallelizePairs(rows, n);
      case "range":
        return sc.sc().range(source.get("start").asLong(), source.get("end").asLong(), source.get("step").asLong(), n)
            .toJavaRDD().map(x -> ((Long) x).intValue()).mapToPair(x -> pair(x % 5, x));
      case "textFile":
        StringJoiner paths = new StringJoiner(",");
        for (JsonNode file : source.get("files")) paths.add(new File(folder, file.get("name").asText()).getPath());
        return sc.textFile(paths.toString(), n).mapToPair(line -> pair(line.length(), line));
      default:
        return JavaPairRDD.fromJavaRDD(sc.emptyRDD());
    }
  }

  static JavaPairRDD<Object, Object> apply(JavaPairRDD<Object, Object> rdd, JsonNode step) {
    int n = step.get("n").asInt(), m = step.get("m").asInt();
    boolean flag = step.get("flag").asBoolean(), unset = step.get("by").asText().equals("default");
    Partitioner p = partitioner(step);
    JavaPairRDD<Object, Object> other = step.has("other") ? build(step.get("other")) : null;
    JavaPairRDD<Object, Object> numbers = rdd.mapValues(OnSpark::weigh);
    return switch (step.get("op").asText()) {
      case "map" -> rdd.mapToPair(row -> pair(keyOf(row, m), row._2));
      case "filter" -> rdd.filter(row -> weigh(row) % (m + 2) != 0);
      case "flatMap" -> rdd.flatMapToPair(row -> Collections.nCopies(Math.abs(weigh(row) + m) % 3, row).iterator());
      case "keyBy" -> rdd.values().keyBy(value -> keyOf(value, m));
      case "mapValues" -> rdd.mapValues(value -> weigh(value) + m);
      case "flatMapValues" -> rdd.flatMapValues(value -> (weigh(value) % 3 == 0 ? list() : list(value, m)).iterator());
      case "mapPartitions" -> rdd.mapPartitionsToPair(OnSpark::reversed, flag);
      case "mapPartitionsWithIndex" -> JavaPairRDD.fromJavaRDD(rdd.mapPartitionsWithIndex(
          (index, rows) -> all(rows).stream().map(row -> pair(row._1, list(row._2, index))).iterator(), flag));
      case "glom" -> rdd.glom().mapToPair(rows -> pair(rows.size(), weigh(rows)));
      case "coalesce" -> m == 0 ? settle(rdd.coalesce(n, true)) : rdd.coalesce(n);
      case "repartition" -> settle(rdd.repartition(n));
      case "zipWithIndex" -> numbered(rdd.zipWithIndex());
      case "zipWithUniqueId" -> numbered(rdd.zipWithUniqueId());
      case "zip" -> rdd.keys().zip(rdd.mapPartitionsToPair(OnSpark::reversed).values());
      case "zipPartitions" -> JavaPairRDD.fromJavaRDD(rdd.zipPartitions(numbers, (left, right) -> {
        List<Tuple2<Object, Object>> rows = new ArrayList<>(all(right).stream().skip(m).toList());
        left.forEachRemaining(rows::add);
        return rows.iterator();
      }));
      case "sample" -> rdd.sample(false, m == 0 ? 0 : 1, m);
      case "pipe" -> rdd.map(OnSpark::weigh).pipe(flag ? List.of("sort", "-n") : List.of("wc", "-l"))
          .map(line -> Integer.parseInt(line.trim())).mapToPair(x -> pair(x % 4, x));
      case "sortBy" -> settle(numbered(rdd.keyBy(row -> (Object) row).sortByKey(ORDER, flag, n).values().zipWithIndex()).partitionBy(p));
      case "distinct" -> fromKeys(flag ? rdd.keys().distinct(n) : rdd.keys().distinct());
      case "distinctRows" -> settle(rdd.distinct().partitionBy(p));
      case "groupBy" -> {
        if (!unset) yield settle(rdd.keyBy(row -> keyOf(row, m)).groupByKey(p).mapValues(OnSpark::sorted));
        // A deliberate difference: Spark would place the new keys with the custom partitioner of the old ones.
        boolean custom = rdd.partitioner().orNull() instanceof Custom;
        yield settle((custom ? rdd.groupBy(row -> keyOf(row, m), rdd.getNumPartitions()) : rdd.groupBy(row -> keyOf(row, m)))
            .mapValues(OnSpark::sorted));
      }
      case "partitionBy" -> settle(rdd.partitionBy(p));
      case "groupByKey" -> settle((unset ? rdd.groupByKey() : rdd.groupByKey(p)).mapValues(OnSpark::sorted));
      case "reduceByKey" -> settle(unset ? numbers.reduceByKey(OnSpark::add) : numbers.reduceByKey(p, OnSpark::add));
      case "foldByKey" -> settle(unset ? numbers.foldByKey(m, OnSpark::add) : numbers.foldByKey(m, p, OnSpark::add));
      case "aggregateByKey" -> settle(unset
          ? rdd.<Object>aggregateByKey(m, (total, value) -> add(total, 2 * weigh(value)), OnSpark::add)
          : rdd.<Object>aggregateByKey(m, p, (total, value) -> add(total, 2 * weigh(value)), OnSpark::add));
      case "combineByKey" -> settle(rdd.<Object>combineByKey(
          value -> 1, (calls, value) -> add(calls, 100), (a, b) -> add(add(a, b), 10_000), p, flag, null));
      case "filterByRange" -> rdd.filterByRange(ORDER, m - 4, flag ? "b" : m);
      case "union" -> rdd.union(other);
      case "cartesian" -> rdd.keys().cartesian(other.values().coalesce(2));
      case "intersection" -> fromKeys(unset ? rdd.keys().intersection(other.keys())
          : rdd.keys().rdd().intersection(other.keys().rdd(), p, null).toJavaRDD());
      case "subtract" -> fromKeys(unset ? rdd.keys().subtract(other.keys()) : rdd.keys().subtract(other.keys(), p));
      case "subtractByKey" -> settle(unset ? rdd.subtractByKey(other) : rdd.subtractByKey(other, p));
      case "join" -> fromJoin(unset ? rdd.join(other) : rdd.join(other, p));
      case "leftOuterJoin" -> fromJoin(unset ? rdd.leftOuterJoin(other) : rdd.leftOuterJoin(other, p));
      case "rightOuterJoin" -> fromJoin(unset ? rdd.rightOuterJoin(other) : rdd.rightOuterJoin(other, p));
      case "fullOuterJoin" -> fromJoin(unset ? rdd.fullOuterJoin(other) : rdd.fullOuterJoin(other, p));
      case "cogroup" -> fromGroups(unset ? rdd.cogroup(other) : rdd.cogroup(other, p));
      case "groupWith" -> fromGroups(rdd.groupWith(other, numbers));
      default -> throw new AssertionError(step);
    };
  }

  static Object act(JavaPairRDD<Object, Object> rdd, JsonNode action, File output) throws Exception {
    int n = action.get("n").asInt(), m = action.get("m").asInt();
    boolean flag = action.get("flag").asBoolean();
    JavaRDD<Object> rows = rdd.map(row -> row), numbers = rdd.map(OnSpark::weigh);
    JavaDoubleRDD doubles = rdd.mapToDouble(OnSpark::weigh);
    return switch (action.get("op").asText()) {
      case "count" -> rdd.count();
      case "isEmpty" -> rdd.isEmpty();
      case "first" -> rdd.first();
      case "take" -> rdd.take(m * n);
      case "toLocalIterator" -> all(rdd.toLocalIterator());
      case "top" -> rows.top(m, ORDER);
      case "takeOrdered" -> rows.takeOrdered(m, ORDER);
      case "max" -> rows.max(ORDER);
      case "min" -> rows.min(ORDER);
      case "reduce" -> numbers.reduce(OnSpark::add);
      case "treeReduce" -> numbers.treeReduce(OnSpark::add, n);
      case "fold" -> numbers.fold(m, OnSpark::add);
      case "aggregate" -> rdd.<Object>aggregate(m, (total, row) -> ((int) total * 3 + weigh(row)) % 1009, OnSpark::add);
      case "treeAggregate" -> rdd.<Object>treeAggregate(0, (total, row) -> ((int) total * 3 + weigh(row)) % 1009, OnSpark::add, n);
      case "countByKey" -> entries(rdd.countByKey());
      case "countByValue" -> entries(rdd.countByValue());
      case "collectAsMap" -> entries(rdd.mapToPair(row -> row).collectAsMap());
      case "reduceByKeyLocally" -> entries(rdd.<Object>mapValues(OnSpark::weigh).reduceByKeyLocally(OnSpark::add));
      case "lookup" -> rdd.lookup(flag ? m - 2 : "a");
      case "stats" -> {
        StatCounter s = doubles.stats();
        yield list(s.count(), s.sum(), s.mean(), s.variance(), s.stdev(), s.min(), s.max(), s.sampleVariance(), s.sampleStdev());
      }
      case "histogram" -> doubles.histogram(n);
      case "histogramOfEdges" -> doubles.histogram(flag ? new double[] {0, 250, 500, 750} : new double[] {-100, m, 100, 900});
      case "sortByKey" -> rdd.sortByKey(ORDER, flag, n).keys().collect();
      case "filterByRange" -> rdd.sortByKey(ORDER, flag, n).filterByRange(ORDER, m - 4, m).keys().collect();
      case "repartitionAndSortWithinPartitions" -> rdd.repartitionAndSortWithinPartitions(partitioner(action), ORDER).keys().glom().collect();
      case "saveAsTextFile" -> {
        numbers.saveAsTextFile(output.getPath());
        List<Object> files = new ArrayList<>();
        for (File file : output.listFiles((parent, name) -> !name.endsWith(".crc"))) files.add(list(file.getName(), Files.readString(file.toPath())));
        yield sorted(files);
      }
      default -> throw new AssertionError(action);
    };
  }

  static class Custom extends Partitioner {
    final int n;
    Custom(int n) { this.n = n; }
    @Override public int numPartitions() { return n; }
    @Override public int getPartition(Object key) { return Math.abs(weigh(key) * 5 + 1) % n; }
    @Override public boolean equals(Object other) { return other instanceof Custom custom && custom.n == n; }
    @Override public int hashCode() { return n; }
  }

  static Partitioner partitioner(JsonNode args) {
    int n = args.get("n").asInt();
    return args.get("by").asText().equals("custom") ? new Custom(n) : new HashPartitioner(n);
  }

  static JavaPairRDD<Object, Object> settle(JavaPairRDD<Object, Object> rdd) {
    return rdd.mapPartitionsToPair(rows -> all(rows).stream().sorted(ORDER).iterator(), true);
  }

  static JavaPairRDD<Object, Object> numbered(JavaPairRDD<Tuple2<Object, Object>, Long> rdd) {
    return rdd.mapToPair(row -> pair(row._1._1, list(row._1._2, row._2.intValue())));
  }

  static JavaPairRDD<Object, Object> fromKeys(JavaRDD<Object> keys) {
    return settle(keys.mapToPair(key -> pair(key, 1)));
  }

  static JavaPairRDD<Object, Object> fromJoin(JavaPairRDD<Object, ?> rdd) {
    return settle(rdd.mapValues(OnSpark::plain));
  }

  static JavaPairRDD<Object, Object> fromGroups(JavaPairRDD<Object, ?> rdd) {
    return settle(rdd.mapValues(groups -> plain(((List<?>) plain(groups)).stream().map(OnSpark::sorted).toList())));
  }

  /** Turns tuples and collections into lists, and an absent Optional into null. */
  static Object plain(Object value) {
    if (value instanceof Optional<?> optional) return plain(optional.orNull());
    List<Object> parts = new ArrayList<>();
    if (value instanceof Iterable<?> items) items.forEach(item -> parts.add(plain(item)));
    else if (value instanceof scala.Product tuple) for (int at = 0; at < tuple.productArity(); at++) parts.add(plain(tuple.productElement(at)));
    else return value;
    return parts;
  }

  static int weigh(Object value) {
    if (value == null) return 7;
    if (value instanceof Integer number) return number % 1009;
    int[] parts = value instanceof String text ? text.chars().toArray() : ((List<?>) plain(value)).stream().mapToInt(OnSpark::weigh).toArray();
    return Arrays.stream(parts).reduce(1, (total, part) -> (total * 31 + part) % 1009);
  }

  static Object keyOf(Object value, int m) {
    int residue = weigh(value) % (m + 2);
    return m % 3 == 0 ? "k" + residue : residue;
  }

  static int rank(Object value) {
    return value == null ? 0 : value instanceof Number ? 1 : value instanceof String ? 2 : 3;
  }

  static int compare(Object a, Object b) {
    if (rank(a) != rank(b) || a == null) return rank(a) - rank(b);
    if (a instanceof Number number) return Long.compare(number.longValue(), ((Number) b).longValue());
    if (a instanceof String text) return text.compareTo((String) b);
    return Arrays.compare(((List<?>) plain(a)).toArray(), ((List<?>) plain(b)).toArray(), ORDER);
  }

  static Object sorted(Object values) {
    List<?> items = (List<?>) plain(values);
    items.sort(ORDER);
    return items;
  }

  static Object entries(Map<?, ?> map) {
    return sorted(map.entrySet().stream().map(entry -> list(entry.getKey(), entry.getValue())).toList());
  }

  static <T> List<T> all(Iterator<T> rows) {
    List<T> all = new ArrayList<>();
    rows.forEachRemaining(all::add);
    return all;
  }

  static <T> Iterator<T> reversed(Iterator<T> rows) {
    List<T> all = all(rows);
    Collections.reverse(all);
    return all.iterator();
  }

  static Object add(Object a, Object b) { return (int) a + (int) b; }

  static List<Object> list(Object... items) { return new ArrayList<>(Arrays.asList(items)); }

  static Tuple2<Object, Object> pair(Object key, Object value) { return new Tuple2<>(key, value); }
}
