// What rival.js does, on Kafka Streams. Usage: java OnKafkaStreams WORKLOAD BROKERS LEFT RIGHT OUT FOLDER
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.Properties;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.kstream.*;

public class OnKafkaStreams {
  static final ObjectMapper JSON = new ObjectMapper();

  static JsonNode parse(Object text) {
    try {
      return JSON.readTree((String) text);
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  /** The messages have their ids as keys, so the join needs no repartitioning. */
  static KStream<String, String> side(StreamsBuilder builder, String topic) {
    Consumed<String, String> byEventTime = Consumed.with((record, latest) -> parse(record.value()).get("at").asLong());
    return builder.stream(topic, byEventTime).mapValues(value -> parse(value).get("at").asText());
  }

  public static void main(String[] args) {
    StreamsBuilder builder = new StreamsBuilder();
    if (args[0].equals("count")) {
      builder.<String, String>stream(args[2])
          .map((key, value) -> org.apache.kafka.streams.KeyValue.pair(parse(value).get("page").asText(), "1"))
          .groupByKey().count().toStream().mapValues(count -> count.toString()).to(args[4]);
    } else {
      side(builder, args[2])
          .join(side(builder, args[3]),
              (String left, String right) -> Long.toString(Math.max(Long.parseLong(left), Long.parseLong(right))),
              JoinWindows.ofTimeDifferenceAndGrace(Duration.ofSeconds(1), Duration.ofSeconds(5)))
          .to(args[4]);
    }
    Properties settings = new Properties();
    settings.put("application.id", args[4] + "-app");
    settings.put("bootstrap.servers", args[1]);
    settings.put("state.dir", args[5]);
    settings.put("num.stream.threads", 2);
    settings.put("commit.interval.ms", 100);
    settings.put("windowstore.changelog.additional.retention.ms", 86_400_000L);
    settings.put("default.key.serde", Serdes.StringSerde.class);
    settings.put("default.value.serde", Serdes.StringSerde.class);
    new KafkaStreams(builder.build(), settings).start();
  }
}
