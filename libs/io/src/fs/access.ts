import { Arguments, type Check, type Checks, is } from '#arguments';

/** What is left out comes from the environment of each process, by the rules of the AWS SDK. */
export interface S3Options {
  /** The address of a store that is not Amazon's. */
  endpoint?: string;
  region?: string;
  /** They travel with the plan. On a cluster, prefer to give them to each executor. */
  credentials?: { accessKeyId: string; secretAccessKey: string; sessionToken?: string };
  /** Whether the bucket is named in the path, and not in the host. Defaults to true with an endpoint. */
  forcePathStyle?: boolean;
}

export interface HdfsOptions {
  /** The NameNode's HTTP address for `hdfs://` paths, or several with commas. Defaults to MILLRACE_HDFS_HTTP_URL. */
  httpUrl?: string;
  /** Defaults to HADOOP_USER_NAME, and then to the user who runs the process. */
  user?: string;
  /** For a secured cluster. Defaults to MILLRACE_HDFS_DELEGATION_TOKEN. */
  delegationToken?: string;
}

/** How to reach the file systems that are not local. */
export interface Access {
  /** For `s3://` and `s3a://` paths. */
  s3?: S3Options;
  /** For `hdfs://`, `webhdfs://` and `swebhdfs://` paths. */
  hdfs?: HdfsOptions;
}

const httpUrls: Check = (check, name, value) => {
  const isHttp = (url: string): boolean => /^https?:\/\/[^@]+$/.test(url) && URL.canParse(url);
  if (check.secret(name, value).split(',').every(isHttp)) return;
  throw check.invalid(name, 'an http:// or https:// address with no user or password', 'something else');
};

function nested<T extends object>(checks: Checks<T>, required: (keyof T)[] = []): Check {
  return (check, name, value) => {
    if (typeof value !== 'object') throw check.invalid(`the type of ${name}`, '"object"', typeof value);
    new Arguments(`${check.operator}: ${name}`).checked(value as T, checks, required);
  };
}

export const ACCESS_CHECKS: Checks<Access> = {
  s3: nested<S3Options>({
    endpoint: httpUrls,
    region: is.text,
    credentials: nested({ accessKeyId: is.secret, secretAccessKey: is.secret, sessionToken: is.secret }, [
      'accessKeyId',
      'secretAccessKey',
    ]),
    forcePathStyle: is.boolean,
  }),
  hdfs: nested<HdfsOptions>({ httpUrl: httpUrls, user: is.text, delegationToken: is.secret }),
};
