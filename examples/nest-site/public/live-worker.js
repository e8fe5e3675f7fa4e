// A browser has only six connections to a server, so all its tabs share this worker's one stream.
const tabs = new BroadcastChannel('live');
let stream;
let retry;

function openStream() {
  clearTimeout(retry);
  stream?.close();
  stream = new EventSource('/live/changes');
  stream.addEventListener('message', ({ data }) => tabs.postMessage(JSON.parse(data)));
  stream.addEventListener('error', () => {
    tabs.postMessage({ offline: true });
    // It retries by itself after a lost connection, but not after an error status.
    if (stream.readyState === EventSource.CLOSED) retry = setTimeout(openStream, 5000);
  });
}

// Every page that is shown opens the stream anew, since someone may have signed in or out.
addEventListener('connect', openStream);
