/** The statements with which Spark makes Delta tables that use each reader feature. */
export const SETTINGS = [
  'spark.sql.extensions=io.delta.sql.DeltaSparkSessionExtension',
  'spark.sql.catalog.spark_catalog=org.apache.spark.sql.delta.catalog.DeltaCatalog',
  'spark.databricks.delta.snapshotPartitions=1',
];

const create = (properties: string, query: string, partitionBy = '') =>
  `CREATE TABLE @ USING delta ${partitionBy && `PARTITIONED BY (${partitionBy})`}
   TBLPROPERTIES (${properties.replace(/(\S+)=(\S+)/g, "'delta.$1'='$2'").replaceAll(' ', ', ')}) AS ${query}`;

const mapped = (mode: string) => [
  create(
    `columnMapping.mode=${mode} enableDeletionVectors=true`,
    `SELECT id, int(id % 2) AS part, concat('n', id) AS old, id AS gone, named_struct('a', id, 'b', 'x') AS s,
       array(named_struct('c', id), null) AS list, map('k', named_struct('d', id)) AS map FROM range(0, 6, 1, 1)`,
    'part',
  ),
  'ALTER TABLE @ RENAME COLUMN old TO `new name`',
  'ALTER TABLE @ RENAME COLUMN part TO side',
  'ALTER TABLE @ RENAME COLUMN s.a TO z',
  'ALTER TABLE @ DROP COLUMNS (gone, s.b)',
  'ALTER TABLE @ ADD COLUMNS (gone string, s.added int)',
  'DELETE FROM @ WHERE id = 2',
];

const checkpointed = (properties: string) => [
  create(`checkpointInterval=2 ${properties}`, 'SELECT id, id % 3 AS part FROM range(0, 30, 1, 1)', 'part'),
  'DELETE FROM @ WHERE id < 2',
  'INSERT INTO @ VALUES (100, null)',
  'DELETE FROM @ WHERE id = 3',
];

export const TABLES = {
  // Scattered, dense and unbroken deletions are stored in three ways. The file has many row groups.
  vectors: [
    'SET parquet.block.size=65536',
    create('enableDeletionVectors=true checkpointInterval=2', 'SELECT id, 0 AS n FROM range(0, 270000, 1, 1)'),
    'RESET parquet.block.size',
    'DELETE FROM @ WHERE id % 1000 = 7',
    'DELETE FROM @ WHERE id BETWEEN 65536 AND 131071 AND id % 3 = 0 OR id BETWEEN 140000 AND 262200',
    'UPDATE @ SET n = 1 WHERE id IN (0, 269999)',
  ],
  byName: mapped('name'),
  byId: mapped('id'),
  multiPart: [
    'SET spark.databricks.delta.checkpoint.partSize=2',
    ...checkpointed('enableDeletionVectors=false'),
    'RESET spark.databricks.delta.checkpoint.partSize',
  ],
  v2Json: checkpointed('checkpointPolicy=v2 enableDeletionVectors=true'),
  v2Parquet: [
    'SET spark.databricks.delta.checkpointV2.topLevelFileFormat=parquet',
    ...checkpointed('checkpointPolicy=v2'),
  ],
  widened: [
    create(
      'enableTypeWidening=true feature.timestampNtz=supported',
      `SELECT 1 AS id, 2 AS a, float(0.5) AS b, decimal(3) AS c, date '2026-01-02' AS d, array(4) AS e, 5 AS f, map(6, 7) AS g`,
    ),
    ...['id TYPE bigint', 'a TYPE double', 'b TYPE double', 'c TYPE decimal(22, 2)', 'd TYPE timestamp_ntz'].map(
      (change) => `ALTER TABLE @ ALTER COLUMN ${change}`,
    ),
    ...['e.element TYPE bigint', 'f TYPE decimal(12, 2)', 'g.key TYPE bigint'].map(
      (change) => `ALTER TABLE @ ALTER COLUMN ${change}`,
    ),
    "INSERT INTO @ VALUES (5000000000, 2.5, 0.1, 3.25, timestamp_ntz '2026-01-02 03:04:05', array(5000000000), 5.5, map(8, 9))",
  ],
  partitionTypes: [
    create(
      'checkpointInterval=1',
      `SELECT * FROM VALUES (1, 'é /%+=', true, 5000000000, 1e21, decimal(0) + 1.5, cast(0.00000001 AS decimal(20, 8)), date '2026-01-02',
         timestamp '2026-01-02 03:04:05.678', timestamp_ntz '2026-01-02 03:04:05', unhex('6162')),
         (2, null, null, null, null, null, null, null, null, null, null) AS t(id, s, b, l, f, dec, wide, day, at, ntz, bin)`,
      's, b, l, f, dec, wide, day, at, ntz, bin',
    ),
  ],
  variant: [create('checkpointInterval=10', `SELECT 1 AS id, parse_json('{"a":[19.99,"x",null]}') AS v`)],
};

export function statementsFor(folder: string): string[] {
  return Object.entries(TABLES).flatMap(([name, statements]) =>
    statements.map((statement) => statement.replace('@', `delta.\`${folder}/${name}\``)),
  );
}
