// The buttons are plain forms. This script only sends them without a page load, and keeps their counts fresh.
const notice = document.getElementById('notice');
let stream;

function showCount({ id, count }) {
  const element = document.getElementById(id)?.querySelector('.count');
  if (element) element.textContent = count;
}

function showButton({ id, pressed, disabled, count }) {
  const button = document.getElementById(id);
  button.ariaPressed = String(pressed);
  button.disabled = disabled;
  button.form.elements.pressed.value = String(!pressed);
  // An open stream brings the count too, and may already have brought a newer one.
  if (stream?.readyState !== EventSource.OPEN) showCount({ id, count });
}

async function send(form) {
  const response = await fetch(form.action, {
    method: 'POST',
    headers: { Accept: 'application/json' },
    body: new URLSearchParams(new FormData(form)),
  });
  const answer = await response.json();
  if (response.ok) answer.forEach(showButton);
  else notice.textContent = answer.message;
}

for (const form of document.querySelectorAll('form[data-button]')) {
  // The second click of a double click would undo the first, if the answer came in between.
  form.addEventListener('click', (event) => event.detail > 1 && event.preventDefault());

  form.addEventListener('submit', async (event) => {
    event.preventDefault();
    // Busy rather than disabled, which would take the keyboard's focus away.
    if (form.ariaBusy) return;
    form.ariaBusy = 'true';
    notice.textContent = '';
    await send(form).catch(() => (notice.textContent = 'The server did not answer. Try again.'));
    form.ariaBusy = null;
  });
}

addEventListener('pageshow', () => {
  stream = new EventSource('/buttons/counts');
  stream.addEventListener('message', ({ data }) => showCount(JSON.parse(data)));
  stream.addEventListener('ready', () => document.body.classList.add('live'));
  stream.addEventListener('error', () => document.body.classList.remove('live'));
});

// A page kept for the Back button would otherwise hold one of the browser's few connections.
addEventListener('pagehide', () => stream?.close());
