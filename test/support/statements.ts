import type { DataSource, EntitySubscriberInterface } from 'typeorm';

export interface Sent {
  query: string;
  parameters?: unknown[];
}

/** The statements that the data source sends while `work` runs. */
export async function statementsOf(
  dataSource: DataSource,
  work: () => PromiseLike<unknown>,
): Promise<Sent[]> {
  const sent: Sent[] = [];
  const recorder: EntitySubscriberInterface = {
    beforeQuery: ({ query, parameters }) => void sent.push({ query, parameters: parameters as unknown[] }),
  };
  dataSource.subscribers.push(recorder);
  try {
    await work();
  } finally {
    dataSource.subscribers.splice(dataSource.subscribers.indexOf(recorder), 1);
  }
  return sent;
}
