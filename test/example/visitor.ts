type Fields = Record<string, string> | [string, string][];

export interface ButtonForm {
  path: string;
  fields: { token: string; pressed: string };
  pressed: boolean;
  disabled: boolean;
  count: number;
}

export const AS_JSON = { Accept: 'application/json' };

/** Sends what a browser without JavaScript would, and follows no redirect. */
export class Visitor {
  cookie = '';

  constructor(readonly origin: string) {}

  async signIn(handle: string): Promise<this> {
    const response = await this.post('/sign-in', { handle });
    this.cookie = response.headers.getSetCookie()[0]!.split(';')[0]!;
    return this;
  }

  get(path: string, headers = {}): Promise<Response> {
    return fetch(this.origin + path, { headers: { Cookie: this.cookie, ...headers }, redirect: 'manual' });
  }

  post(path: string, fields: Fields, headers = {}): Promise<Response> {
    return fetch(this.origin + path, {
      method: 'POST',
      headers: { Cookie: this.cookie, Origin: this.origin, ...headers },
      body: new URLSearchParams(fields),
      redirect: 'manual',
    });
  }

  /** Sends the form that a page has for this action, with its hidden fields. */
  async submit(path: string, action: string, fields: Fields = {}, headers = {}): Promise<Response> {
    const form = (await this.read(path))
      .split('<form')
      .find((markup) => markup.includes(`action="${action}"`));
    const hidden = [...form!.split('</form')[0]!.matchAll(/type="hidden" name="(.*?)" value="(.*?)"/g)];
    const pairs = hidden.map(([, name, value]): [string, string] => [name!, value!]);
    return this.post(action, [...pairs, ...new URLSearchParams(fields)], headers);
  }

  async read(path: string): Promise<string> {
    const response = await this.get(path);
    expect(response.status).toBe(200);
    return response.text();
  }

  /** The text of each card on a page, without its date, small print and buttons. */
  async cards(path: string): Promise<string[]> {
    const bodies = (await this.read(path)).matchAll(/<div class="body">(.*?)<\/div>/gs);
    return [...bodies].map(([, body]) =>
      body!
        .replace(/<time.*?<\/time>|<small.*?<\/small>|<[^>]+>/gs, ' ')
        .replace(/\s+/g, ' ')
        .trim(),
    );
  }

  async button(path: string, id: string): Promise<ButtonForm> {
    const form = (await this.read(path)).split('<form').find((markup) => markup.includes(` id="${id}"`));
    if (!form) throw new Error(`${path} has no button ${id}.`);
    const part = (pattern: RegExp) => form.match(pattern)?.[1] as string;
    return {
      path: part(/action="([^#]+)/),
      fields: { token: part(/name="token" value="(.*?)"/), pressed: part(/name="pressed" value="(.*?)"/) },
      pressed: part(/aria-pressed="(.*?)"/) === 'true',
      disabled: /<button[^>]* disabled/.test(form),
      count: Number(part(/class="count">(\d+)/)),
    };
  }

  async press(path: string, id: string, headers = {}): Promise<Response> {
    const button = await this.button(path, id);
    return this.post(button.path, button.fields, headers);
  }
}
