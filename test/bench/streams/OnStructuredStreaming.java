// What rival.js does, on Spark Structured Streaming. Usage: java OnStructuredStreaming WORKLOAD BROKERS LEFT RIGHT OUT FOLDER
import static org.apache.spark.sql.functions.*;

import org.apache.spark.sql.*;

public class OnStructuredStreaming {
  static Dataset<Row> read(SparkSession spark, String brokers, String topic, String schema) {
    return spark.readStream().format("kafka")
        .option("kafka.bootstrap.servers", brokers)
        .option("subscribe", topic)
        .option("startingOffsets", "earliest")
        .option("maxOffsetsPerTrigger", 500_000)
        .load()
        .selectExpr("from_json(cast(value AS string), '" + schema + "') AS row")
        .select("row.*");
  }

  static Dataset<Row> side(SparkSession spark, String brokers, String topic, String name) {
    return read(spark, brokers, topic, "id long, at long")
        .selectExpr("id AS " + name + "Id", "timestamp_millis(at) AS " + name + "At")
        .withWatermark(name + "At", "5 seconds");
  }

  public static void main(String[] args) throws Exception {
    String brokers = args[1];
    boolean isCount = args[0].equals("count");
    SparkSession spark = SparkSession.builder().master("local[2]")
        .config("spark.ui.enabled", false)
        .config("spark.sql.shuffle.partitions", 2)
        .config("spark.sql.streaming.noDataMicroBatches.enabled", false)
        .getOrCreate();
    spark.sparkContext().setLogLevel("ERROR");
    Dataset<Row> output = isCount
        ? read(spark, brokers, args[2], "page string").groupBy("page").count()
            .selectExpr("page AS key", "cast(count AS string) AS value")
        : side(spark, brokers, args[2], "left")
            .join(side(spark, brokers, args[3], "right"), expr(
                "leftId = rightId AND rightAt BETWEEN leftAt - interval 1 second AND leftAt + interval 1 second"))
            .selectExpr("cast(leftId AS string) AS key", "cast(unix_millis(greatest(leftAt, rightAt)) AS string) AS value");
    output.writeStream().format("kafka")
        .outputMode(isCount ? "update" : "append")
        .option("kafka.bootstrap.servers", brokers)
        .option("topic", args[4])
        .option("checkpointLocation", args[5] + "/checkpoint")
        .start()
        .awaitTermination();
  }
}
