import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.apache.spark.sql.*;

/**
 * Runs the lines of `script.sql`. One of the form `NAME < QUERY` writes the query's rows to `seen/NAME`, as JSON Lines.
 * The lines of `settings` are Spark's, as `KEY=VALUE`.
 */
public class SqlOnSpark {
  public static void main(String[] args) throws Exception {
    SparkSession.Builder builder = SparkSession.builder().master("local[2]")
        .config("spark.ui.enabled", "false").config("spark.driver.host", "127.0.0.1")
        .config("spark.sql.session.timeZone", "UTC").config("spark.sql.shuffle.partitions", "2");
    for (String setting : Files.readAllLines(Path.of(args[0], "settings")))
      builder.config(setting.split("=")[0], setting.split("=")[1]);
    SparkSession spark = builder.getOrCreate();
    spark.sparkContext().setLogLevel("ERROR");
    Path seen = Files.createDirectory(Path.of(args[0], "seen"));
    for (String line : Files.readAllLines(Path.of(args[0], "script.sql"))) {
      String[] parts = line.split("(?<=^[\\w-]{1,99}) < ", 2);
      if (parts.length == 1) spark.sql(line);
      else Files.write(seen.resolve(parts[0]), spark.sql(parts[1])
          .select(functions.to_json(functions.struct("*"), Map.of("ignoreNullFields", "false")))
          .as(Encoders.STRING()).collectAsList());
    }
    spark.stop();
  }
}
