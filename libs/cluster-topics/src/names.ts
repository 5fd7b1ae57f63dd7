/** The topics that users write and read. `nestReplies` is where Nest's `ClientKafka.send` looks for its answer. */
export function requestTopics(prefix: string): Record<'requests' | 'nestReplies' | 'results' | 'deadLetters', string> {
  return {
    requests: `${prefix}.job-requests`,
    nestReplies: `${prefix}.job-requests.reply`,
    results: `${prefix}.job-results`,
    deadLetters: `${prefix}.dead-letters`,
  };
}

export function topicNames(prefix: string): { tasks: string; events: string; shuffle: string } {
  return { tasks: `${prefix}.tasks`, events: `${prefix}.events`, shuffle: `${prefix}.shuffle` };
}
