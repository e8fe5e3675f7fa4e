import { settings } from '../model/settings';
import type { Store } from '../model/store';
import { type Subscription, subscriptionsOf } from './listeners';
import { Receiver } from './receiver';

/** A store's subscriptions share one receiver, which lives while any of them does. */
const receivers = new WeakMap<Store, Receiver>();

export async function subscribe(
  store: Store,
  listener: Subscription['listener'],
): Promise<() => Promise<void>> {
  const subscription = { listener };
  const subscriptions = subscriptionsOf(store).add(subscription);
  const unsubscribe = async (): Promise<void> => {
    if (subscriptions.delete(subscription) && subscriptions.size === 0) await stopReceiving(store);
  };
  if (!settings.broadcast) return unsubscribe;

  const receiver = receivers.get(store) ?? new Receiver(store);
  receivers.set(store, receiver);
  try {
    await receiver.started;
  } catch (error) {
    subscriptions.delete(subscription);
    if (receivers.get(store) === receiver) receivers.delete(store);
    throw error;
  }
  return unsubscribe;
}

export async function stopReceiving(store: Store): Promise<void> {
  const receiver = receivers.get(store);
  receivers.delete(store);
  await receiver?.stop();
}
