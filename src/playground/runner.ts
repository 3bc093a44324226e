import type { Draft } from "./draft";
import type { Jobs } from "./worker";

/** Does one kind of job in a worker. Only the newest job gets a result. */
export class Runner<Job extends keyof Jobs> {
  private worker?: Worker;
  private isBusy = false;

  constructor(
    private readonly script: string,
    private readonly job: Job,
    private readonly onResult: (result: ReturnType<Jobs[Job]>) => void,
    private readonly onCrash: (problem: string) => void,
  ) {}

  /** A conversion is synchronous, so the only way to stop one is to end its worker. */
  cancel(): void {
    if (!this.isBusy) return;
    this.worker?.terminate();
    this.worker = undefined;
    this.isBusy = false;
  }

  run(draft: Draft): void {
    this.cancel();
    const worker = (this.worker ??= new Worker(this.script));
    worker.onmessage = ({ data }) => {
      if (worker !== this.worker) return;
      this.isBusy = false;
      this.onResult(data);
    };
    worker.onerror = ({ message = "the browser or the host does not allow workers" }) => {
      if (worker !== this.worker) return;
      this.cancel();
      this.onCrash(`The converter could not run: ${message}.`);
    };
    this.isBusy = true;
    worker.postMessage({ job: this.job, draft });
  }
}
