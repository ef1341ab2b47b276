"""Scrapy at a fixed concurrency, with no cookies, robots.txt, console or log. spider.py LIST CONCURRENCY"""

import json
import sys

import scrapy
from scrapy.crawler import CrawlerProcess


class Metadata(scrapy.Spider):
    name = "metadata"
    start_urls = open(sys.argv[1]).read().split()

    def parse(self, response):
        data = {
            "title": response.xpath("string((//title)[1])").get(),
            "description": response.xpath('//meta[@name="description"]/@content').get(),
            "keywords": response.xpath('//meta[@name="keywords"]/@content').get(),
        }
        print(json.dumps({"url": response.url, "data": data}))


process = CrawlerProcess(
    {
        "CONCURRENT_REQUESTS": int(sys.argv[2]),
        "CONCURRENT_REQUESTS_PER_DOMAIN": int(sys.argv[2]),
        "COOKIES_ENABLED": False,
        "LOG_ENABLED": False,
        # Names are looked up on these threads, of which there are otherwise ten.
        "REACTOR_THREADPOOL_MAXSIZE": 64,
        "REQUEST_FINGERPRINTER_IMPLEMENTATION": "2.7",
        "TELNETCONSOLE_ENABLED": False,
    }
)
process.crawl(Metadata)
process.start()
