// The buttons are plain forms. This script only sends them without loading a page.
export function showButton({ id, pressed, count }) {
  const button = document.getElementById(id);
  button.ariaPressed = String(pressed);
  button.form.elements.pressed.value = String(!pressed);
  button.querySelector('.count').textContent = count;
}

/** Gives the answer, or null after it has shown why there is none. */
export async function post(url, fields) {
  const notice = document.getElementById('notice');
  const options = { method: 'POST', headers: { Accept: 'application/json' } };
  const response = await fetch(url, { ...options, body: new URLSearchParams(fields) }).catch(() => null);
  const answer = await response?.json().catch(() => null);
  notice.textContent = response?.ok ? '' : (answer?.message ?? 'The server did not answer. Try again.');
  return response?.ok ? answer : null;
}

for (const form of document.querySelectorAll('form[action^="/buttons/"]')) {
  // The second click of a double click would undo the first, if the answer came in between.
  form.addEventListener('click', (event) => event.detail > 1 && event.preventDefault());
  form.addEventListener('submit', async (event) => {
    event.preventDefault();
    const button = await post(form.action, new FormData(form));
    if (!button) return;
    showButton(button);
    dispatchEvent(new Event('pressed'));
  });
}
