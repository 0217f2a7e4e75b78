import js from "@eslint/js";
import globals from "globals";

// These predate the check.
const OLDER = [
  "common/{api,charts,connection,dom,files,format,key,market,reader-worker,reader,storage,tables,typed}",
  "dashboard/{editor,examples,file-report,job-list,job-page,jobs,main,poll,service,upload}",
  "quote/{assumptions,feed,fields,form,lender,link,main,outlook,requests,summary}",
  "results/{caps,credit,fallback,forecast,kinds,parts,portfolio,reset-fit,risk,valuation}",
];

export default [
  { ignores: OLDER.map((names) => `app/web/static/${names}.js`) },
  js.configs.recommended,
  { languageOptions: { globals: globals.browser } },
];
