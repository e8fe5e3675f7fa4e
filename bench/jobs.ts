/** Gives those of a part's jobs that the command line asks for. A part loads no data if there are none. */
export type Choose = <Job extends { name: string }>(jobs: readonly Job[]) => Job[];

/** A group of jobs that the command line can name. */
export type Part = (choose: Choose) => Promise<void>;

/** A job that takes its own measurements on the data of its part, and reports them under its name. */
export interface Job<Data> {
  name: string;
  run(name: string, data: Data): Promise<void>;
}
