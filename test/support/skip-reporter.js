/** Says why tests were skipped, which Jest's summary does not. In CI on a real server, a skip fails the run. */
module.exports = class SkipReporter {
  onRunComplete(_contexts, { testResults, numPendingTests, numTodoTests }) {
    const counts = new Map();
    for (const test of testResults.flatMap((file) => file.testResults)) {
      const reason = /\[skipped: (.+?)\]/.exec(test.fullName)?.[1];
      if (reason) counts.set(reason, (counts.get(reason) ?? 0) + 1);
    }
    for (const [reason, count] of counts) console.error(`${count} skipped: ${reason}`);

    if (process.env.CI === 'true' && process.env.TEST_SERVER_URL && numPendingTests + numTodoTests > 0) {
      this.error = new Error('CI allows no skipped test on a real server.');
      console.error(this.error.message);
    }
  }

  getLastError() {
    return this.error;
  }
};
