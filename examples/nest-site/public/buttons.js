// The buttons are plain forms. This script only sends them without loading a page.
export function showButton({ id, label, pressed, count = '', disabled = false, reason = '' }) {
  const button = document.getElementById(id);
  button.ariaPressed = String(pressed);
  button.disabled = disabled;
  button.form.elements.pressed.value = String(!pressed);
  button.querySelector('.label').textContent = label;
  button.querySelector('.count').textContent = count;
  button.form.querySelector('[role=status]').textContent = reason;
}

/** Gives the answer, or null after it has shown why there is none. */
export async function post(url, fields) {
  const notice = document.getElementById('notice');
  const options = { method: 'POST', headers: { Accept: 'application/json' } };
  const response = await fetch(url, { ...options, body: new URLSearchParams(fields) }).catch(() => null);
  const answer = await response?.json().catch(() => null);
  notice.textContent = response?.ok ? '' : (answer?.message ?? 'The server did not answer. Try again.');
  return response?.ok ? (answer ?? {}) : null;
}

// The second click of a double click would undo the first, if the answer came in between.
addEventListener('click', (event) => {
  if (event.detail > 1 && event.target.closest('button')) event.preventDefault();
});

for (const form of document.querySelectorAll('form[action^="/buttons/"]')) {
  form.addEventListener('submit', async (event) => {
    event.preventDefault();
    const button = await post(form.action, new FormData(form));
    if (!button) return;
    showButton(button);
    dispatchEvent(new Event('pressed'));
  });
}
