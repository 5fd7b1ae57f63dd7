import com.sun.net.httpserver.HttpServer;
import java.io.File;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.util.*;
import java.util.concurrent.Callable;
import java.util.concurrent.Executors;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hbase.*;
import org.apache.hadoop.hbase.client.*;
import org.apache.hadoop.hbase.ipc.FifoRpcScheduler;
import org.apache.hadoop.hbase.ipc.NettyRpcServer;
import org.apache.hadoop.hbase.master.HMaster;
import org.apache.hadoop.hbase.regionserver.HRegionServer;
import org.apache.hadoop.hbase.util.Bytes;
import org.apache.hadoop.hbase.zookeeper.MiniZooKeeperCluster;
import org.apache.hadoop.hbase.zookeeper.ZKUtil;
import org.apache.hbase.thirdparty.io.netty.channel.group.ChannelGroup;

/**
 * ZooKeeper, two masters and a region server on loopback, and HBase's own client, which takes orders over HTTP. Its
 * arguments are the ports for orders and for the masters. An order is a path, with a line of words for each argument.
 * Keys, columns and values are in hexadecimal.
 */
public class MiniHBase {
  static final HexFormat HEX = HexFormat.of();
  static final Configuration conf = HBaseConfiguration.create();
  static final List<HMaster> masters = new ArrayList<>();
  static HRegionServer server;
  static Connection connection;
  static Admin admin;

  public static void main(String[] args) throws Exception {
    MiniZooKeeperCluster zooKeeper = new MiniZooKeeperCluster(conf);
    zooKeeper.addClientPort(conf.getInt(HConstants.ZOOKEEPER_CLIENT_PORT, 0));
    zooKeeper.startup(new File("zookeeper"));
    System.out.println("ZooKeeper is up.");
    startMaster(args[1]);
    server = new HRegionServer(new Configuration(conf));
    server.start();
    until(() -> masters.get(0).isInitialized());
    startMaster(args[2]);
    connection = ConnectionFactory.createConnection(conf);
    admin = connection.getAdmin();
    until(() -> admin.getRegionServers().size() == 2);

    HttpServer http = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), Integer.parseInt(args[0])), 0);
    http.setExecutor(Executors.newCachedThreadPool());
    http.createContext("/", exchange -> {
      int status = 200;
      String answer;
      try {
        String body = new String(exchange.getRequestBody().readAllBytes(), StandardCharsets.UTF_8);
        answer = obey(exchange.getRequestURI().getPath().substring(1), body.lines().toList());
      } catch (Throwable error) {
        status = 500;
        answer = error.toString();
      }
      exchange.sendResponseHeaders(status, 0);
      exchange.getResponseBody().write(answer.getBytes(StandardCharsets.UTF_8));
      exchange.close();
    });
    http.start();
    System.out.println("HBase is up.");
  }

  static void startMaster(String port) throws Exception {
    Configuration own = new Configuration(conf);
    own.set(HConstants.MASTER_PORT, port);
    HMaster master = new HMaster(own);
    masters.add(master);
    master.start();
  }

  static String obey(String order, List<String> lines) throws Exception {
    switch (order) {
      case "cut" -> {
        var channels = NettyRpcServer.class.getDeclaredField("allChannels");
        channels.setAccessible(true);
        return "" + ((ChannelGroup) channels.get(server.getRpcServer())).stream()
            .filter(channel -> channel.parent() != null).map(channel -> channel.close().syncUninterruptibly()).count();
      }
      case "scanners" -> {
        return "" + server.getRSRpcServices().getScannersCount();
      }
      case "kerberos" -> {
        Configuration secure = new Configuration(conf);
        secure.set("hbase.security.authentication", "kerberos");
        NettyRpcServer rpc = new NettyRpcServer(null, "secure", List.of(),
            new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), secure, new FifoRpcScheduler(secure, 1), false);
        rpc.start();
        return "" + rpc.getListenerAddress().getPort();
      }
      // As HBase's own scripts do when a server's process has gone, so that the master need not wait for its session.
      case "bury" -> ZKUtil.deleteNode(server.getZooKeeper(), server.getZooKeeper().getZNodePaths().rsZNode + "/" + other());
      case "failover" -> {
        masters.get(0).stopMaster();
        until(() -> masters.get(1).isInitialized());
      }
      default -> {
        return obey(order, TableName.valueOf(lines.get(0)), lines.subList(1, lines.size()));
      }
    }
    return "";
  }

  static String obey(String order, TableName name, List<String> lines) throws Exception {
    StringBuilder answer = new StringBuilder();
    switch (order) {
      case "create" -> {
        if (!List.of(admin.listNamespaces()).contains(name.getNamespaceAsString()))
          admin.createNamespace(NamespaceDescriptor.create(name.getNamespaceAsString()).build());
        TableDescriptorBuilder table = TableDescriptorBuilder.newBuilder(name);
        for (String family : List.of("a", "b"))
          table.setColumnFamily(ColumnFamilyDescriptorBuilder.newBuilder(Bytes.toBytes(family)).setMaxVersions(3).build());
        if (lines.isEmpty()) admin.createTable(table.build());
        else admin.createTable(table.build(), lines.stream().map(HEX::parseHex).toArray(byte[][]::new));
      }
      // A cell with no value is deleted.
      case "put" -> {
        try (BufferedMutator mutator = connection.getBufferedMutator(name)) {
          for (String line : lines) {
            byte[][] cell = Arrays.stream(line.split(" ", -1)).map(HEX::parseHex).toArray(byte[][]::new);
            mutator.mutate(cell.length == 4
                ? new Put(cell[0]).addColumn(cell[1], cell[2], cell[3])
                : new Delete(cell[0]).addColumns(cell[1], cell[2]));
          }
        }
      }
      case "scan" -> {
        try (Table table = connection.getTable(name); ResultScanner rows = table.getScanner(new Scan())) {
          for (Result row : rows)
            for (Cell cell : row.rawCells())
              answer.append(String.join(" ", HEX.formatHex(row.getRow()), HEX.formatHex(CellUtil.cloneFamily(cell)),
                  HEX.formatHex(CellUtil.cloneQualifier(cell)), HEX.formatHex(CellUtil.cloneValue(cell)))).append('\n');
        }
      }
      // Every region goes `here` or `away`, to the server that has a process of its own.
      case "move" -> {
        ServerName target = lines.get(0).equals("here") ? server.getServerName() : other();
        for (RegionInfo region : admin.getRegions(name))
          if (!admin.getRegions(target).contains(region)) admin.move(region.getEncodedNameAsBytes(), target);
        until(() -> admin.getRegions(target).containsAll(admin.getRegions(name)));
      }
      case "split" -> {
        int before = admin.getRegions(name).size();
        byte[] key = HEX.parseHex(lines.get(0));
        admin.splitRegionAsync(connection.getRegionLocator(name).getRegionLocation(key, true).getRegion().getRegionName(), key).get();
        until(() -> admin.getRegions(name).size() > before);
      }
      case "merge" -> admin.mergeRegionsAsync(
          admin.getRegions(name).stream().map(RegionInfo::getEncodedNameAsBytes).toArray(byte[][]::new), false).get();
      case "flush" -> admin.flush(name);
      case "disable" -> admin.disableTable(name);
      default -> throw new IllegalArgumentException(order);
    }
    return answer.toString();
  }

  static ServerName other() throws Exception {
    return admin.getRegionServers().stream().filter(name -> !name.equals(server.getServerName())).findAny().get();
  }

  static void until(Callable<Boolean> isSo) throws Exception {
    while (!isSo.call()) Thread.sleep(20);
  }
}
