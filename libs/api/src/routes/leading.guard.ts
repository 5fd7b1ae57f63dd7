import { type CanActivate, Injectable } from '@nestjs/common';
import { notLeading } from './not-leading.js';
import { Cluster } from './sources.js';

/** Only the leader knows a job's progress and the executors, so a standby sends every caller on. */
@Injectable()
export class LeadingGuard implements CanActivate {
  constructor(private readonly cluster: Cluster) {}

  canActivate(): true {
    if (!this.cluster.leads) throw notLeading();
    return true;
  }
}
