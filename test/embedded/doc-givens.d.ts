// What the manual's examples may use without declaring it. Those that are run have only `ctx`.
declare const ctx: import('millrace').Context;
declare const brokers: string, topic: string, url: string, username: string, password: string;
