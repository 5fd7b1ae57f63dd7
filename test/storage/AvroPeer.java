import java.io.File;
import java.util.*;
import org.apache.avro.Schema;
import org.apache.avro.file.*;
import org.apache.avro.generic.*;
import org.apache.avro.util.RandomData;

/** Java's side of avro.test.ts: `write FOLDER SCHEMA CODEC...`, or `compare FILE FOLDER...`. */
public class AvroPeer {
  public static void main(String[] args) throws Exception {
    if (args[0].equals("write")) {
      Schema schema = new Schema.Parser().parse(args[2]);
      for (String codec : Arrays.copyOfRange(args, 3, args.length)) {
        try (var writer = new DataFileWriter<Object>(new GenericDatumWriter<>(schema))) {
          writer.setCodec(CodecFactory.fromString(codec)).setSyncInterval(8192);
          writer.create(schema, new File(args[1], codec + ".avro"));
          for (Object row : new RandomData(schema, 300, 1L)) writer.append(row);
        }
      }
      return;
    }
    List<Object> expected = rowsOf(new File(args[1]));
    for (String folder : Arrays.copyOfRange(args, 2, args.length)) {
      File[] parts = new File(folder).listFiles((parent, name) -> name.endsWith(".avro"));
      Arrays.sort(parts);
      if (!rowsOf(parts).equals(expected)) throw new AssertionError(folder + " has other rows");
    }
  }

  static List<Object> rowsOf(File... files) throws Exception {
    List<Object> rows = new ArrayList<>();
    for (File file : files) {
      try (var reader = new DataFileReader<Object>(file, new GenericDatumReader<>())) {
        for (Object row : reader) rows.add(row.toString());
      }
    }
    return rows;
  }
}
