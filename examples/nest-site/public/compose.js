import { post } from './buttons.js';

// A post that is refused stays in its box, since no page is loaded until one is accepted.
document.querySelector('.compose')?.addEventListener('submit', async (event) => {
  event.preventDefault();
  if (await post(event.target.action, new FormData(event.target))) location.assign('/');
});
