import { mavenClassPath } from '../infra/maven-jars.js';

export const SPARK_VERSION = '4.3.0';

export function sparkClassPath(): Promise<string> {
  return mavenClassPath(`spark-${SPARK_VERSION}`, [`org.apache.spark:spark-core_2.13:${SPARK_VERSION}`]);
}
