import java.io.File;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.MiniDFSCluster;

/** One NameNode and one DataNode on loopback. Its arguments are a folder and the NameNode's HTTP port. */
public class MiniHdfs {
  public static void main(String[] args) throws Exception {
    Configuration conf = new Configuration();
    conf.set("hadoop.tmp.dir", args[0]);
    conf.set("dfs.replication", "1");
    // Small blocks and pages, so that small tests cross them.
    conf.set("dfs.blocksize", "1m");
    conf.set("dfs.ls.limit", "10");
    new MiniDFSCluster.Builder(conf, new File(args[0], "dfs"))
        .nameNodeHttpPort(Integer.parseInt(args[1]))
        .build()
        .waitClusterUp();
    System.out.println("HDFS is up.");
    Thread.currentThread().join();
  }
}
