import type { DataSource, EntityMetadata, EntitySubscriberInterface, QueryRunner } from 'typeorm';
import { inheritedMethod } from './patch';

// How TypeORM calls entity listeners, such as `@AfterLoad()`, and subscribers.

const ownSubscribers = new WeakSet<EntitySubscriberInterface>();

/** Puts the library's subscribers ahead of the application's, so that those can already call the methods. */
export function addSubscribers(dataSource: DataSource, subscribers: EntitySubscriberInterface[]): void {
  for (const subscriber of subscribers) ownSubscribers.add(subscriber);
  dataSource.subscribers.unshift(...subscribers);
}

/** Whether `addSubscribers` has run during this `initialize()`. TypeORM starts a new list at each one. */
export function hasOwnSubscribers({ subscribers }: DataSource): boolean {
  return subscribers.some((subscriber) => ownSubscribers.has(subscriber));
}

export function hasEntityListeners({ listeners }: EntityMetadata): boolean {
  return listeners.length > 0;
}

/** Whether the application has any subscriber or entity listener. */
export function hasApplicationListeners({ subscribers, entityMetadatas }: DataSource): boolean {
  return (
    subscribers.some((subscriber) => !ownSubscribers.has(subscriber)) ||
    entityMetadatas.some(hasEntityListeners)
  );
}

export interface ListenerHooks {
  /** Wraps each event. It must call `callListeners`, which calls the event's listeners and subscribers. */
  around?: (callListeners: () => void) => void;
  /** Is told of an entity that was loaded or is about to be written, before its class's listeners are. */
  beforeEntityListeners?: (entity: unknown) => void;
}

type Broadcaster = QueryRunner['broadcaster'];

const hooksByBroadcaster = new WeakMap<Broadcaster, ListenerHooks>();

/** Sets hooks on the events of one runner. A subscriber cannot do this: it neither wraps the others nor runs first. */
export function hookListeners({ broadcaster }: QueryRunner, hooks: ListenerHooks): void {
  const earlier = hooksByBroadcaster.get(broadcaster);
  hooksByBroadcaster.set(broadcaster, { ...earlier, ...hooks });
  if (!earlier) Object.assign(broadcaster, BROADCASTS);
}

const WRITES = ['Insert', 'Update', 'Remove', 'SoftRemove', 'Recover'];
const STATEMENTS = ['Query', 'TransactionStart', 'TransactionCommit', 'TransactionRollback'];
const EVENTS = ['Load', ...[...WRITES, ...STATEMENTS].flatMap((what) => [`Before${what}`, `After${what}`])];
/** The events at which a listener first meets an entity. */
const FIRST_EVENTS = ['Load', ...WRITES.map((write) => `Before${write}`)];

/** Only the events of entities have the second and third. `Load` gives an array of entities, and the others one. */
type BroadcastArguments = [result: unknown, metadata: EntityMetadata, entities: unknown, ...more: unknown[]];
type Broadcast = (this: Broadcaster, ...args: BroadcastArguments) => void;

/** TypeORM calls every listener and subscriber from a method of the runner's broadcaster that is named for the event. */
const BROADCASTS = Object.fromEntries(
  EVENTS.map((event) => {
    const name = `broadcast${event}Event`;
    return [name, hookedBroadcast(name, FIRST_EVENTS.includes(event))];
  }),
);

function hookedBroadcast(name: string, isFirstEvent: boolean): Broadcast {
  return function (...args) {
    const { around, beforeEntityListeners } = hooksByBroadcaster.get(this) ?? {};
    const callListeners = (): void => {
      const [, metadata, entities] = args;
      if (isFirstEvent && beforeEntityListeners && hasEntityListeners(metadata))
        for (const entity of [entities].flat()) beforeEntityListeners(entity);
      inheritedMethod(this, name).apply(this, args);
    };
    if (around) around(callListeners);
    else callListeners();
  };
}
