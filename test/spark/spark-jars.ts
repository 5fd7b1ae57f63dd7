import { mavenClassPath } from '../infra/maven-jars.js';

export const SPARK_VERSION = '4.3.0';

export function sparkClassPath(): Promise<string> {
  return mavenClassPath(`spark-${SPARK_VERSION}`, [`org.apache.spark:spark-core_2.13:${SPARK_VERSION}`]);
}

/** With Spark SQL, which reads and writes Parquet. */
export function sparkSqlClassPath(): Promise<string> {
  return mavenClassPath(`spark-sql-${SPARK_VERSION}`, [`org.apache.spark:spark-sql_2.13:${SPARK_VERSION}`]);
}

export function sparkAvroClassPath(): Promise<string> {
  const artifacts = ['sql', 'avro'].map((name) => `org.apache.spark:spark-${name}_2.13:${SPARK_VERSION}`);
  return mavenClassPath(`spark-avro-${SPARK_VERSION}`, artifacts);
}

/** With the Spark that this release of Delta is built for. */
export function deltaClassPath(): Promise<string> {
  return mavenClassPath('delta-spark-4.4.1', [
    'io.delta:delta-spark_2.13:4.4.1',
    'org.apache.spark:spark-sql_2.13:4.2.0',
  ]);
}
