import { post, showButton } from './buttons.js';

const tokens = [...document.querySelectorAll('[data-token]')].map((card) => ['token', card.dataset.token]);
// Without a shared worker there is no stream. The page then reads when it is shown, and after a press.
const canStream = typeof SharedWorker === 'function';
// Reads and counts take turns, so that a slow answer cannot overwrite a newer count.
let queue = Promise.resolve();
let newestRead = 0;

/** A read gives way to a newer one, both before it is sent and when its answer comes. */
async function read(number) {
  if (number !== newestRead) return;
  const answer = await post('/live/buttons', tokens);
  if (number !== newestRead) return;
  document.body.classList.toggle('live', canStream && Boolean(answer));
  if (!answer) return;
  for (const button of answer.buttons) {
    const input = document.getElementById(button.id);
    if (input.type !== 'checkbox') showButton(button);
    // An unsaved tick stays, unless the saved state has changed.
    else if (input.defaultChecked !== button.pressed) input.checked = input.defaultChecked = button.pressed;
  }
  showCaptions(answer.captions);
}

function showCount({ id, count, captions }) {
  document.querySelector(`#${id} .count`)?.replaceChildren(count);
  showCaptions(captions);
}

function showCaptions(captions) {
  for (const [id, text] of Object.entries(captions)) document.getElementById(id)?.replaceChildren(text);
}

function reread() {
  queue = queue.then(read.bind(null, ++newestRead));
}

new BroadcastChannel('live').addEventListener('message', ({ data }) => {
  if (data.offline) document.body.classList.remove('live');
  else if (data.reread) reread();
  else queue = queue.then(() => showCount(data));
});

addEventListener('pressed', () => {
  // A press on a profile changes its list of followers too.
  if (document.querySelector('.followers')) location.reload();
  // The answer to a press may be older than what the stream has already brought.
  else reread();
});

// Back fires this too. The worker then has every tab read its buttons, and so catch up.
addEventListener('pageshow', () => {
  if (canStream) new SharedWorker('/live-worker.js');
  else if (tokens.length > 0) reread();
});
