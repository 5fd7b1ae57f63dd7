import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.io.*;
import org.apache.hadoop.io.compress.*;
import org.apache.hadoop.mapreduce.lib.output.SequenceFileOutputFormat;
import org.apache.spark.api.java.*;
import org.apache.spark.sql.*;
import scala.Tuple2;

/** Writes what it reads in each folder of `ours` to `seen`, as lines. Then it writes files of its own in `theirs`. */
public class FilesOnSpark {
  static final int ROWS = 20_000;

  public static void main(String[] args) throws Exception {
    SparkSession spark = SparkSession.builder().master("local[2]")
        .config("spark.ui.enabled", "false").config("spark.driver.host", "127.0.0.1")
        .config("spark.sql.session.timeZone", "UTC").config("spark.sql.jsonGenerator.ignoreNullFields", "false")
        .getOrCreate();
    JavaSparkContext sc = new JavaSparkContext(spark.sparkContext());
    sc.setLogLevel("ERROR");
    Path seen = Files.createDirectory(Path.of(args[0], "seen"));
    for (Path folder : Files.list(Path.of(args[0], "ours")).toList()) {
      String name = folder.getFileName().toString();
      Files.write(seen.resolve(name), read(spark, sc, name.split("-")[0], folder.toString()));
    }
    String theirs = args[0] + "/theirs/";
    JavaRDD<Integer> numbers = sc.parallelize(IntStream.range(0, ROWS).boxed().toList(), 2);
    writeText(numbers.map(n -> "é line " + n), theirs);
    writeSequenceFiles(numbers, theirs);
    writeTables(spark, theirs);
    spark.stop();
  }

  static List<String> read(SparkSession spark, JavaSparkContext sc, String format, String path) {
    return switch (format) {
      case "text" -> sc.textFile(path, 5).collect();
      case "sequence" -> sc.sequenceFile(path, Writable.class, Writable.class, 5)
          .map(pair -> pair._1.getClass().getSimpleName() + " " + pair._1 + " " + pair._2.getClass().getSimpleName() + " " + pair._2)
          .collect();
      case "csv" -> spark.read().option("header", true).option("multiLine", true).option("escape", "\"").csv(path).toJSON().collectAsList();
      default -> spark.read().format(format).load(path).toJSON().collectAsList();
    };
  }

  static void writeText(JavaRDD<String> lines, String theirs) {
    lines.saveAsTextFile(theirs + "text-plain");
    for (var codec : List.of(GzipCodec.class, BZip2Codec.class, SnappyCodec.class, DefaultCodec.class))
      lines.saveAsTextFile(theirs + "text-" + codec.getSimpleName(), codec);
  }

  static void writeSequenceFiles(JavaRDD<Integer> numbers, String theirs) {
    JavaPairRDD<Text, IntWritable> pairs = numbers.mapToPair(n -> new Tuple2<>(new Text("é" + n), new IntWritable(-n - 1)));
    for (String kind : List.of("NONE-Default", "RECORD-Default", "RECORD-Snappy", "BLOCK-Default", "BLOCK-Gzip", "BLOCK-Snappy", "BLOCK-BZip2")) {
      Configuration conf = new Configuration();
      conf.setBoolean(SequenceFileOutputFormat.COMPRESS, true);
      conf.set(SequenceFileOutputFormat.COMPRESS_TYPE, kind.split("-")[0]);
      conf.set(SequenceFileOutputFormat.COMPRESS_CODEC, "org.apache.hadoop.io.compress." + kind.split("-")[1] + "Codec");
      conf.setInt("io.seqfile.compress.blocksize", 30_000);
      pairs.saveAsNewAPIHadoopFile(theirs + "sequence-" + kind, Text.class, IntWritable.class, SequenceFileOutputFormat.class, conf);
    }
    JavaRDD<Integer> one = numbers.filter(n -> n == 0);
    one.mapToPair(n -> new Tuple2<>(new VLongWritable(Long.MIN_VALUE), new FloatWritable(0.5f)))
        .saveAsNewAPIHadoopFile(theirs + "writables-1", VLongWritable.class, FloatWritable.class, SequenceFileOutputFormat.class);
    one.mapToPair(n -> new Tuple2<>(new LongWritable(1L << 60), new MD5Hash(new byte[16])))
        .saveAsNewAPIHadoopFile(theirs + "writables-2", LongWritable.class, MD5Hash.class, SequenceFileOutputFormat.class);
  }

  static void writeTables(SparkSession spark, String theirs) {
    Dataset<Row> table = spark.range(0, ROWS, 1, 2).selectExpr(
        "id", "concat('é', id) AS text", "if(id % 2 = 0, null, int(id)) AS odd", "cast(19.99 AS decimal(6, 2)) AS price",
        "cast('-12345678901234567890.01' AS decimal(30, 2)) AS exact", "timestamp '2024-02-29 12:00:00.123' AS at",
        "date '2024-02-29' AS day", "unhex('00ff') AS bytes", "array(cast(0.07 AS decimal(3, 2)), null) AS list",
        "map('k', 1.5d) AS map", "named_struct('ok', true) AS struct");
    for (String codec : List.of("snappy", "gzip", "zstd", "lz4_raw", "none"))
      table.write().option("compression", codec).option("parquet.block.size", 64 * 1024).parquet(theirs + "parquet-" + codec);
    Dataset<Row> flat = spark.range(0, 3, 1, 1).selectExpr("id", "'a,\\n\"b\"' AS text");
    flat.write().json(theirs + "json");
    flat.write().option("header", true).option("escape", "\"").csv(theirs + "csv");
  }
}
