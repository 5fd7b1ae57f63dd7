import { mavenClassPath } from '../infra/maven-jars.js';

export const SPARK_VERSION = '4.3.0';

export function sparkClassPath(): Promise<string> {
  return mavenClassPath(`spark-${SPARK_VERSION}`, [`org.apache.spark:spark-core_2.13:${SPARK_VERSION}`]);
}

/** With Spark SQL, which reads and writes Parquet. */
export function sparkSqlClassPath(): Promise<string> {
  return mavenClassPath(`spark-sql-${SPARK_VERSION}`, [`org.apache.spark:spark-sql_2.13:${SPARK_VERSION}`]);
}
