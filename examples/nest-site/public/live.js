import { post, showButton } from './buttons.js';

const tokens = [...document.querySelectorAll('[data-token]')].map((card) => ['token', card.dataset.token]);
// Reads and counts take turns, so that a slow answer cannot overwrite a newer count.
let queue = Promise.resolve();
let newestRead = 0;

/** A read gives way to a newer one, both before it is sent and when its answer comes. */
async function read(number) {
  if (number !== newestRead) return;
  const buttons = await post('/live/buttons', tokens);
  if (number !== newestRead) return;
  document.body.classList.toggle('live', Boolean(buttons));
  for (const button of buttons ?? []) {
    const input = document.getElementById(button.id);
    input.disabled = Boolean(button.disabled);
    if (input.type !== 'checkbox') showButton(button);
    // An unsaved tick stays, unless the saved state has changed.
    else if (input.defaultChecked !== button.pressed) input.checked = input.defaultChecked = button.pressed;
  }
}

function receive({ offline, reread, id, count }) {
  if (offline) document.body.classList.remove('live');
  else if (reread) queue = queue.then(read.bind(null, ++newestRead));
  else queue = queue.then(() => document.querySelector(`#${id} .count`)?.replaceChildren(count));
}

new BroadcastChannel('live').addEventListener('message', ({ data }) => receive(data));
// The answer to a press may be older than what the stream has already brought.
addEventListener('pressed', () => receive({ reread: true }));
// Back fires this too. The worker then has every tab read its buttons, and so catch up.
addEventListener('pageshow', () => new SharedWorker('/live-worker.js'));
