import { type CanActivate, Injectable } from '@nestjs/common';
import { Leader } from '../leading/leader.js';
import { notLeading } from '../leading/term.js';

/** Only the leader knows a job's progress and the executors, so a standby sends every caller on. */
@Injectable()
export class LeadingGuard implements CanActivate {
  constructor(private readonly leader: Leader) {}

  canActivate(): true {
    if (!this.leader.leads) throw notLeading();
    return true;
  }
}
