using ChargerHost;
using Lifecycle;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

var builder = Host.CreateApplicationBuilder(args);
builder.Logging.SetMinimumLevel(LogLevel.Error);
builder.UseOrleans(silo => silo.AddLifecycles(l => l
    .UseSqlite("lifecycle-data/host")
    .AddMachine<Charger>("charger").WithConnector<ChargerDriver>()));
using var host = builder.Build();
await host.StartAsync();

var charger = host.Services.GetRequiredService<LifecycleClient>().Get<Charger>("cp-17");
var patience = TimeSpan.FromSeconds(30);

await charger.SendBatchAsync([Event.PlugIn, Event.Authorize]);
await charger.WaitAsync(Until.In("Charging"), patience);
Console.WriteLine((await charger.ReadAsync())?.Mode); // Charging, since the driver replied

await charger.SendBatchAsync([Event.Unplug, Event.PlugIn]);
await charger.WaitAsync(Until.In("Available"), patience);
Console.WriteLine((await charger.ReadAsync())?.Mode); // Available, since the deadline fired
await host.StopAsync();
